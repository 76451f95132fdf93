"""A `quarterly` cube as the input: estimated levels, with their posterior draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from regdist.data.seasons import average_to
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError
from regdist.selection import period_labels


@dataclass(frozen=True)
class Estimated:
    levels: pd.DataFrame
    national: pd.DataFrame
    weights: pd.DataFrame | None
    #: Columns are (region, draw).
    draws: pd.DataFrame | None

    def weights_like(self, output: pd.DataFrame) -> pd.DataFrame | None:
        if self.weights is None:
            return None
        return average_to(self.weights, output.index.freqstr[0], "weight").reindex_like(output).bfill()

    def draws_like(self, output: pd.DataFrame, source: str) -> pd.DataFrame:
        """One wide panel, as a store keeps tables: each region's draws side by side, in the regions' order."""
        assert self.draws is not None
        draws = average_to(self.draws[output.columns], output.index.freqstr[0], source).reindex(output.index)
        present = np.repeat(output.notna().to_numpy(), draws.shape[1] // output.shape[1], axis=1)
        return draws.where(present).set_axis([f"{code} {draw}" for code, draw in draws.columns], axis=1)


def read_estimated(output: Source) -> Estimated | None:
    """None unless the source is the levels of a `quarterly` cube. Its forecasts are left out."""
    if not output.is_cube or output.variable not in (None, "level") or output.where:
        return None
    cube = output.cube()
    if not {"level", "national_level", "is_forecast"} <= set(cube.variables):
        return None
    if output.adjust:
        raise InputError(
            f"data.output.adjust: {output.location} holds estimates, whose seasons come from their own inputs. "
            "Remove adjust here, and set it on those inputs of the quarterly job."
        )
    cube = cube.isel(time=~cube["is_forecast"].to_numpy())
    periods, codes = period_labels(cube["time"], cube), [str(code) for code in cube["region"].to_numpy()]

    def panel(values: xr.DataArray, columns: pd.Index | list[str]) -> pd.DataFrame:
        ordered = values.transpose("time", "region", ..., missing_dims="ignore").to_numpy().astype(float)
        return pd.DataFrame(ordered.reshape(len(periods), -1), periods, columns)

    draws = None
    if "level_draws" in cube and cube.sizes["draw"]:
        draws = panel(cube["level_draws"], pd.MultiIndex.from_product([codes, range(cube.sizes["draw"])]))
    # The cube's weights go with growth into a period; ours with growth out of it.
    weights = panel(cube["weight"], codes).shift(-1).ffill() if "weight" in cube else None
    return Estimated(panel(cube["level"], codes), panel(cube["national_level"], ["national_level"]), weights, draws)
