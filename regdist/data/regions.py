"""The regions table (code, name and any groupings)."""

from typing import Any

import pandas as pd

from regdist.errors import InputError, counted, listing, warn


def as_regions(cells: pd.DataFrame, codes: pd.Index, source: str) -> pd.DataFrame:
    """One row of text for each of `codes`, with `name` first. An empty cell is in no group."""
    if str(cells.index.name).casefold() == "code":
        cells = cells.reset_index()
    table = cells.astype(object).map(_text)
    table.columns = [_header(name) for name in table.columns]
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"{source}: two columns are called {twice!r}. Remove or rename one.")
    if "code" not in table:
        raise InputError(f"{source}: no column is called 'code'. Give that name to the regions' codes.")
    if (repeated := table["code"].duplicated()).any():
        twice = table["code"][repeated].iloc[0]
        places = listing(table.index[table["code"] == twice])
        raise InputError(f"{source}: region {twice!r} appears more than once ({places}). Keep one row.")
    table = table.set_index("code")
    absent = codes.difference(table.index)
    if len(absent) == len(codes):
        raise InputError(
            f"{source}: its codes ({listing(table.index, 3)}) match none of the data's ({listing(codes, 3)}). "
            "Use the same codes in both."
        )
    if len(absent):
        warn(f"{source} lacks {counted(len(absent), 'region')}, left out of every group: {listing(absent)}.")
    return with_names(table.reindex(codes, fill_value=""))


def with_names(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a first column `name`, which is the code where there is no other."""
    given = table["name"] if "name" in table else [""] * len(table)
    names = [name or code for name, code in zip(given, table.index, strict=True)]
    groupings = sorted(set(table.columns) - {"name"})
    return table.assign(name=names)[["name", *groupings]].rename_axis("code")


def groups_of(regions: pd.DataFrame) -> dict[str, list[str]]:
    """Each group's members, under labels like `country:ES`. A column of unique values is no grouping."""
    groups: dict[str, list[str]] = {}
    for column in regions.columns.drop("name"):
        values = regions[column][regions[column] != ""]
        if values.duplicated().any():
            groups |= {f"{column}:{value}": list(members.index) for value, members in values.groupby(values)}
    return groups


def _header(name: Any) -> str:
    text = str(name).strip()
    return text.casefold() if text.casefold() in ("code", "name") else text


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    text = str(cell).strip()
    return text.lower() if text.lower() in ("true", "false") else text
