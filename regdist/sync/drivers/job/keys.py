"""The keys of a `sync-drivers` job."""

from typing import Annotated

from pydantic import Field

from regdist.engine.jobs.schema import Job
from regdist.engine.jobs.sources import Source
from regdist.options import Codes, Integer, Section


class DriversData(Section):
    sync: Source
    sectors: Source
    regions: Source | None = None
    pairs: dict[Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")], Source] = {}
    exclude_sectors: Codes = []


class DriversModel(Section):
    # Left out, each of these three is the paper's, as far as the regions table has those columns.
    same: list[str] | None = None
    both: list[str] | None = None
    country: str | None = None
    hac_lags: Annotated[Integer, Field(ge=0)] | None = None
    unit_root_lags: Annotated[Integer, Field(ge=0)] = 1


class DriversJob(Job):
    data: DriversData
    model: DriversModel = DriversModel()
