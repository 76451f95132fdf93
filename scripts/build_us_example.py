"""Rebuild the bundled US example. Needs `pip install libpysal statsmodels`, which regdist itself does not."""

import json
from pathlib import Path

import geopandas
import libpysal
import pandas as pd
from statsmodels.datasets import macrodata

SOURCE = Path(libpysal.__file__).parent / "examples" / "us_income"
TARGET = Path(__file__).parents[1] / "regdist" / "data" / "examples"
DIVISIONS = {
    "N Eng": "New England",
    "Mid Atl": "Middle Atlantic",
    "E N Cen": "East North Central",
    "W N Cen": "West North Central",
    "S Atl": "South Atlantic",
    "E S Cen": "East South Central",
    "W S Cen": "West South Central",
    "Mtn": "Mountain",
    "Pacific": "Pacific",
}

states = geopandas.read_file(SOURCE / "us48.shp").set_index("STATE_ABBR").rename_axis("code").sort_index()
table = pd.DataFrame({"name": states["STATE_NAME"], "division": states["SUB_REGION"].map(DIVISIONS)})
table.to_csv(TARGET / "us_states.csv")

income = pd.read_csv(SOURCE / "usjoin.csv", index_col="Name").drop(columns="STATE_FIPS")
income = income.loc[table["name"]].set_axis(table.index).T.rename(index=int)
quarters = macrodata.load_pandas().data.astype({"year": int}).groupby("year")["cpi"]
prices = quarters.mean()[quarters.count() == 4]
real = income.loc[prices.index].div(prices / prices.iloc[-1], axis=0)
real.round(1).rename_axis("year").to_csv(TARGET / "us_income.csv")

outlines = states.geometry.simplify_coverage(0.1).set_precision(0.01)
features = [
    {"type": "Feature", "properties": {"code": code}, "geometry": outline.__geo_interface__}
    for code, outline in outlines.items()
]
collection = {"type": "FeatureCollection", "features": features}
(TARGET / "us_states.geojson").write_text(json.dumps(collection, separators=(",", ":")) + "\n")
