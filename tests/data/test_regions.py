import pandas as pd
import pytest

import regdist
from regdist.data.regions import as_regions, groups_of

CODES = pd.Index(["A", "B", "C"])


def test_columns_with_shared_values_make_groups():
    table = pd.DataFrame({"Code": list("ABCD"), "emu": [True, True, False, False], "fips": [1, 2, 3, 4]})
    assert groups_of(as_regions(table, CODES, "regions")) == {"emu:false": ["C"], "emu:true": ["A", "B"]}


def test_a_region_that_the_table_lacks_is_named():
    with pytest.warns(regdist.DataWarning, match="lacks 1 region, left out of every group: C"):
        regions = as_regions(pd.DataFrame({"code": ["A", "B"], "name": ["Ash", None]}), CODES, "regions")
    assert list(regions["name"]) == ["Ash", "B", "C"]


@pytest.mark.parametrize(("codes", "words"), [(["A", "A"], "'A' appears more than once"), (["X"], "match none")])
def test_unusable_tables(codes, words):
    with pytest.raises(regdist.InputError, match=words):
        as_regions(pd.DataFrame({"code": codes}), CODES, "regions")
