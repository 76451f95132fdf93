"""The types of options, and what is said of a wrong one. Jobs and plain functions share them."""

import math
import re
import typing
from collections.abc import Iterator, Mapping
from decimal import Context, Decimal
from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from regdist.data.periods import SPELLINGS, parse_period, require_span
from regdist.errors import InputError, suggest

LARGEST_SIZE = 10**7

Schema = TypeVar("Schema", bound=BaseModel)


def _period_text(given: Any) -> str:
    period = parse_period(given)
    if period is None:
        raise ValueError(f"{given!r} is not a period. {SPELLINGS}")
    return str(period)


def _span_text(given: Any) -> str:
    try:
        start, end = require_span(given, "")
    except InputError:
        raise ValueError(
            f'{given!r} is not a period or a span. Write them like "2020", "2020Q2", "2020-04" or "2020Q2:2021Q1".'
        ) from None
    if start and end and start.start_time > end.end_time:
        raise ValueError(f'{given!r} ends before it starts. Write "{end}:{start}".')
    return str(start) if start and start == end else f"{start or ''}:{end or ''}"


def as_list(given: Any) -> Any:
    """A single value is a list of one."""
    return given if isinstance(given, list | tuple | set | pd.Index) else [given]


def _not_a_truth_value(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"{str(given).lower()} is not a number. Give a number.")
    return given


def _at_most(largest: int, noun: str) -> BeforeValidator:
    """Before conversion, which has no plain words for a number that fits no machine integer."""

    def check(given: Any) -> Any:
        try:
            number = given if isinstance(given, int) else float(given)
        except (TypeError, ValueError):
            return given
        if largest < abs(number) < math.inf:
            shown = Decimal(number).normalize(Context(prec=13))  # an integer may be beyond any float
            raise ValueError(f"{shown:g} is too large. No {noun} is beyond {largest:,}.")
        return given

    return BeforeValidator(check)


def _distinct_codes(codes: list[str]) -> list[str]:
    if not all(code.strip() for code in codes):  # as a prefix, it would choose every region
        raise ValueError(f"{codes!r} has an empty item. Fill it in, or remove it.")
    return sorted(set(codes))


PeriodText = Annotated[str, BeforeValidator(_period_text)]
Spans = Annotated[list[Annotated[str, BeforeValidator(_span_text)]], BeforeValidator(as_list)]
#: These two have no bound. They are for seeds, and for numbers that only switch something off as they grow.
AnyInteger = Annotated[int, BeforeValidator(_not_a_truth_value)]
AnyNumber = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_a_truth_value)]
#: Kernels count in 32 bits, and square numbers in single precision.
Integer = Annotated[AnyInteger, _at_most(10**9, "count")]
Number = Annotated[AnyNumber, _at_most(10**12, "number")]
#: A count of things that each take memory, or a block.
Size = Annotated[AnyInteger, _at_most(LARGEST_SIZE, "size")]
#: A count that need not be reached, so that `sys.maxsize` may stand for no limit.
Limit = Annotated[AnyInteger, _at_most(2**63 - 1, "limit")]
Codes = Annotated[list[str], AfterValidator(_distinct_codes)]
Quantiles = Annotated[
    list[Annotated[Number, Field(gt=0, lt=1)]],
    Field(min_length=1),
    AfterValidator(lambda probabilities: sorted(set(probabilities))),
]


class Section(BaseModel):
    """A table of a job file."""

    model_config = ConfigDict(extra="forbid", validate_assignment=True)


class Ignored(Section):
    """Periods whose growth rates count as missing, in all regions or in the named ones."""

    periods: Annotated[Spans, Field(min_length=1)]
    regions: Annotated[Codes, Field(min_length=1), BeforeValidator(as_list)] | None = None


def _ignored_entry(given: Any) -> Any:
    if isinstance(given, Mapping) and not ("periods" in given and set(given) <= set(Ignored.model_fields)):
        raise ValueError(f'{given!r} is not an entry. Write it like {{ regions = ["IE05"], periods = ["2015"] }}.')
    return given if isinstance(given, Mapping | Ignored) else {"periods": _span_text(given)}


Ignore = Annotated[list[Annotated[Ignored, BeforeValidator(_ignored_entry)]], BeforeValidator(as_list)]


def validated(schema: type[Schema], keys: Mapping[str, Any], place: str, **context: Any) -> Schema:
    try:
        return schema.model_validate(keys, context=context)
    except ValidationError as error:
        raise InputError(f"{place}: {_explain(error, schema)}") from None


def _explain(error: ValidationError, schema: type[BaseModel]) -> str:
    """One of pydantic's findings, in the job file's terms. A misspelt key explains a missing one."""
    findings = error.errors()
    finding = next((item for item in findings if item["type"] == "extra_forbidden"), findings[0])
    # Pydantic also lists the members of unions that it tried, such as `function-wrap[...]`.
    parts = [part for part in finding["loc"] if isinstance(part, str) and not re.search(r"\[.*\]", part)]
    name, known = ".".join(parts), list(_key_names(schema))
    match finding["type"]:
        case "extra_forbidden":
            if elsewhere := [key for key in known if key.split(".")[-1] == parts[-1]]:
                return f"unknown key {name!r}. Did you mean {elsewhere[0]!r}?"
            siblings = [key.split(".")[-1] for key in known if key.split(".")[:-1] == parts[:-1]]
            return f"unknown key {name!r}. {suggest(parts[-1], siblings)}"
        case "missing" if isinstance(finding["loc"][-1], int):
            return f"{name} cannot be {finding['input']!r}. It has too few numbers."
        case "missing":
            return f"{name} is missing. Add it; `regdist init KIND` shows an example."
        case "value_error":
            return f"{name}: {finding['ctx']['error']}" if name else str(finding["ctx"]["error"])
        case "literal_error":
            choices = re.findall(r"'([^']*)'", finding["ctx"]["expected"])
            return f"{name} cannot be {finding['input']!r}. {suggest(finding['input'], choices)}"
        case "list_type" if isinstance(finding["input"], str) and finding["input"].startswith("["):
            return f"{name} cannot be {finding['input']!r}. Quote each text in it, like --set \"{name}=['A','B']\"."
        case "model_type":
            return f"{name} cannot be {finding['input']!r}. It should be a table, like [{name}]."
    return f"{name} cannot be {finding['input']!r}. {re.sub('^(Input|List|Tuple)', 'It', finding['msg'])}."


def _key_names(annotation: Any, prefix: str = "") -> Iterator[str]:
    """The dotted name of every key of a schema."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from _key_names(field.annotation, f"{prefix}{name}.")
    for member in typing.get_args(annotation):
        yield from _key_names(member, prefix)
