import pytest

import quakerisk as qr
from quakerisk.base.table import as_table
from quakerisk.hazard.imt import PGA, PGV, Imt, parse_imts, read_imt_column


@pytest.mark.parametrize(
    ("written", "name", "unit"),
    [("pga", "PGA", "g"), ("SA(0)", "PGA", "g"), (" PGV ", "PGV", "cm/s"), ("sa (0,30 s)", "SA(0.3)", "g")],
)
def test_spellings_have_one_name_and_unit(written, name, unit):
    imt = Imt.parse(written)
    assert (imt.name, imt.unit) == (name, unit)


def test_imts_sort_from_pgv_over_pga_to_long_periods():
    assert sorted(parse_imts(["SA(10)", "PGA", "SA(2)", "PGV"])) == [PGV, PGA, Imt(2.0), Imt(10.0)]


def test_a_bad_cell_is_a_problem_of_its_row():
    table = as_table({"imt": ["SA(1)", "MMI", "PGA"]}, "targets")
    assert read_imt_column(table)[[0, 2]].tolist() == [Imt(1.0), PGA]
    with pytest.raises(qr.InputError, match="row 1, field 'imt': 'MMI' is not an intensity measure"):
        table.finish()
