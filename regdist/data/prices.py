"""Signs that figures which should be real are at current prices: their labels, and other inputs."""

import re

import numpy as np
import pandas as pd

from regdist.data.levels import yearly_growth
from regdist.errors import warn

_CURRENT = re.compile(
    r"nominal|nominell|current[ -]*(market |basic )?(price|dollar|us\$|lcu|international)|jeweilige[nr]? preis"
    r"|laufenden preis|(prix|euros|dollars) courants|(precios|pesos|euros) corrientes|(prezzi|valori) correnti"
    r"|(preços|valores) correntes|(lopende|werkelijke) prijzen|l[öø][pb]\w+ pris|käy\w+ hin|cen\w* bieżąc"
    r"|běžn\w+ cen|folyó ár|cari fiyat|harga berlaku|текущих (\w+ )?цен|名目|现价|当年价|當期價|명목|당해년"
    r"|\bcp (meur|mnac|mpps|eur)|\bmio (eur|nac|pps)\b|\b(eur|pps( eu\w+( \d+)?)?) hab\b"
)
_CONSTANT = re.compile(
    r"\breal|\breell|\bréel|[ck]onstant|costanti|chain|chaîn|encadena|concatena|verkettet|volum|preisbereinigt"
    r"|deflat|\bclv|fast[ae] pris|\bstał|сопоставим|постоянн|実質|不变价|可比价|實質|실질"
)
_FIX = "Inflation would pass for growth, so give figures at constant prices."
_LEAST_YEARS = 4


def current_price_label(panel: pd.DataFrame) -> str | None:
    """The file's own words for the series, if they say so and do not also say the opposite."""
    own_name = list(panel.columns) if panel.shape[1] == 1 else []
    for label in map(str, [*panel.attrs.get("labels", ()), *own_name]):
        words = label.casefold().replace("_", " ")
        if _CURRENT.search(words) and not _CONSTANT.search(words):
            return label
    return None


def warn_of_current_prices(panel: pd.DataFrame, source: str) -> None:
    if (label := current_price_label(panel)) is not None:
        warn(f"{source} seems to be at current prices, by its label {label!r}. {_FIX}")


def warn_of_no_inflation(real: pd.DataFrame, nominal: pd.DataFrame, names: tuple[str, str]) -> None:
    """Two measures that grow alike, year by year, are in the same prices."""
    inflation = (yearly_growth(nominal) - yearly_growth(real)).abs().median(axis=1).dropna()
    if len(inflation) >= _LEAST_YEARS and inflation.median() < 0.2:
        warn(f"{names[0]} grows just as {names[1]} does, which is at current prices, so it seems to be too. {_FIX}")


def warn_of_drift(regions: pd.DataFrame, nation: pd.Series, names: tuple[str, str]) -> None:
    """A nation is an average of its regions, so it cannot lag nearly all of them in nearly every year."""
    gaps = yearly_growth(regions).sub(yearly_growth(nation.to_frame()).iloc[:, 0], axis=0)
    gaps = gaps.dropna(how="all").dropna(axis=1, how="all")
    if len(gaps) < _LEAST_YEARS:
        return
    usual = float(gaps.median(axis=1).mean())
    regions_agree, years_agree = ((np.sign(usual) * each > 0).mean() for each in (gaps.mean(), gaps.median(axis=1)))
    least = 1 if gaps.shape[1] > 3 else 2  # a few regions may well go their own way
    if abs(usual) >= least and regions_agree >= 0.9 and years_agree >= 0.75:
        faster, slower = names if usual > 0 else names[::-1]
        warn(
            f"{faster} grows {abs(usual):.1f} points a year faster than {slower}, from {gaps.index[0]} to "
            f"{gaps.index[-1]}. Check that both measure the same thing, and that the first is not at current prices."
        )
