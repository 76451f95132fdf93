"""Options that a job's `[model]` table and a study's plain functions share, and so check alike."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from regdist.errors import InputError

Whole = Annotated[int, Field(strict=True)]
Count = Annotated[Whole, Field(ge=1)]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Probability = Annotated[Real, Field(gt=0, lt=1)]


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", validate_assignment=True)

    @classmethod
    def of(cls, **given: Any) -> Self:
        """From a function's arguments. None stands for the default."""
        plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in given.items()}
        try:
            return cls(**{key: value for key, value in plain.items() if value is not None})
        except ValidationError as error:
            finding = error.errors()[0]
            if finding["type"] == "value_error":
                raise InputError(str(finding["ctx"]["error"])) from None
            advice = finding["msg"].replace("Input", "It", 1)
            raise InputError(f"{finding['loc'][0]} cannot be {finding['input']!r}. {advice}.") from None
