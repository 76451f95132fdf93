"""`[data] targets`: single regions, and groups that are summed into one."""

import pandas as pd

from regdist.errors import InputError, listing, suggest

Target = str | dict[str, str]


def resolve_targets(targets: list[Target], regions: pd.DataFrame) -> dict[str, list[str]]:
    """Each target's code, and the regions that make it up."""
    resolved: dict[str, list[str]] = {}
    for target in targets:
        if isinstance(target, str) and target in regions.index:
            code, members = target, [target]
        else:
            code, members = _find_group(target, regions)
        for other, others in resolved.items():
            if (code == other) != (members == others) or (code != other and set(members) & set(others)):
                raise InputError(f"data.targets: {other} and {code} overlap. Run a job for each.")
        resolved[code] = members
    return resolved


def _find_group(target: Target, regions: pd.DataFrame) -> tuple[str, list[str]]:
    groupings = regions.drop(columns="name")
    if isinstance(target, str):
        columns = [column for column in groupings if target and (groupings[column] == target).any()]
        if not columns:
            known = [*regions.index, *filter(None, pd.unique(groupings.to_numpy().ravel()))]
            raise InputError(f"data.targets: there is no region or group {target!r}. {suggest(target, known)}")
        if len(columns) > 1:
            raise InputError(
                f"data.targets: {target!r} is a group in several columns ({listing(columns)}). "
                f'Say which, like {{ {columns[0]} = "{target}" }}.'
            )
        target = {columns[0]: target}
    ((column, value),) = target.items()
    if column not in groupings:
        raise InputError(f"data.targets: the regions table has no column {column!r}. {suggest(column, groupings)}")
    members = list(regions.index[groupings[column] == value])
    if not members:
        choices = filter(None, groupings[column].unique())
        raise InputError(f"data.targets: no region has {column} = {value!r}. {suggest(value, choices)}")
    taken = value in regions.index and members != [value]
    return f"{column}:{value}" if taken or value in ("true", "false") else value, members


def sum_groups(panel: pd.DataFrame, groups: dict[str, list[str]]) -> pd.DataFrame:
    """The panel with each group in place of its members. A sum is missing where any member is."""
    sums = pd.DataFrame({code: panel[members].sum(axis=1, skipna=False) for code, members in groups.items()})
    rest = panel.drop(columns=[member for members in groups.values() for member in members])
    return pd.concat([rest, sums], axis=1).sort_index(axis=1)


def describe_groups(regions: pd.DataFrame, groups: dict[str, list[str]]) -> pd.DataFrame:
    """The regions table to match. A summed group keeps the values that all its members share."""
    for code, members in groups.items():
        if members != [code]:
            shared = regions.loc[members].agg(lambda values: values.iloc[0] if values.nunique() == 1 else "")
            regions = regions.drop(index=members)
            regions.loc[code] = {**shared, "name": code}
    return regions.sort_index()
