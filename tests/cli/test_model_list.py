import re

from quakerisk.hazard.gmm.registry import definitions


def test_every_name_is_listed_with_its_periods(cli):
    """The periods are those at which a model has finite values, so this also evaluates every one."""
    listing = cli("models").stdout
    assert set(definitions()) <= set(re.findall(r"\w+", listing))
    assert listing.count("  Measures ") == listing.count("  Source ")


def test_one_model(cli):
    described = cli("models", "KothaEtAl2020ESHM20").stdout
    for fact in ("Weatherill", "crust", "RotD50", "PGV, PGA, SA from 0.01 to 8 s", "region", "mag 3.8 to 8.3", "dl2l"):
        assert fact in described
    assert "gmpe_table" in cli("models", "GMPETable").stdout
    assert cli("models", "Nobody1999").exit_code == 2
