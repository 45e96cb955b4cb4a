import numpy as np
import pandas as pd
import portfolios as toy
import pytest
import toys
from portfolios import certain, locations, losses, portfolio

import quakerisk as qr

HALF = certain(a=0.5)


def test_a_file_in_any_letter_case_keeps_its_zeros(tmp_path):
    path = tmp_path / "location.csv"
    path.write_text(
        "portnumber;ACCNUMBER;LocNumber;countrycode;locperilscovered;loccurrency;postalcode;buildingtiv;LOCDED1BUILDING\n"
        '1;01;007;NA;"wtc; qq1";usd;01;1.000,50;100\n'
    )
    model = portfolio(path, HALF, zones=toy.grid())
    assert (model.unit, losses(model)[0]) == ("USD", pytest.approx(400.25))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"LocCurrency": ["USD", "EUR", "USD"]},
            "row 1, field 'LocCurrency': 1 rows are in EUR.*no rate from it to USD",
        ),
        ({"LocDedCode1Building": [0, 2, 0]}, "row 1, field 'LocDedCode1Building'.*is not applied"),
        ({"LocLimitCode6All": 1}, "LocLimitCode6All"),
        ({"LocMinDed6All": 500}, "LocMinDed6All"),
        ({"LocDed4BI": 30, "LocDedType4BI": 3}, "field 'LocDedType4BI': the type '3' is not applied"),
        ({"BITIV": 5, "BIWaitingPeriod": 3}, "BIWaitingPeriod"),
        ({"BITIV": 5, "BIPOI": 180}, "BIPOI"),
        ({"CondTag": "quake"}, "CondTag"),
        ({"PolDed6All": 1000}, "PolDed6All"),
        ({"LayerLimit": 1e6}, "LayerLimit"),
        ({"LocDed1Bulding": 1000}, "LocDed1Bulding.*Check its name"),
        ({"Contents TIV": 1000}, "Contents TIV"),
        ({"LocDed1Building": 5, "LocDedType1Building": 2}, "Give 0.05 for 5 %"),
        ({"LocDed1Building": -5}, "LocDed1Building"),
        ({"LocMinDed1Building": 5, "LocMaxDed1Building": 4}, "above the maximum"),
        ({"LocNumber": ["a", "b", "a"]}, "row 2, field 'LocNumber': 'a' is a duplicate"),
        ({"LocNumber": ["a", "b", ""]}, "the cell is blank"),
        ({"LocPerilsCovered": "earthquake"}, "shaking is QEQ"),
        ({"Latitude": [-33, np.nan, -33]}, "row 1, field 'Latitude': only one coordinate"),
        ({"YearBuilt": 85}, "four digits"),
        ({"BuildingTIV": 0}, "every value is zero"),
        ({"SoilType": 1, "SoilValue": 2}, "is no Vs30"),
    ],
)
def test_what_is_not_applied_or_not_clear_is_refused_by_name(columns, message):
    with pytest.raises(qr.InputError, match=message):
        qr.read_locations(locations(3, **columns))


def test_unused_terms_at_their_defaults_are_accepted():
    idle = {"LocDedCode1Building": 0, "BIPOI": 365, "BIWaitingPeriod": 7, "CondTag": "", "PolDed6All": "0.00"}
    assert losses(portfolio(locations(**idle, LocDedType4BI=3, FlexiLocLimitNote="x"), HALF))[0] == pytest.approx(0.5)


def test_rates_convert_values_and_amounts_but_not_shares():
    rows = locations(
        2, LocCurrency=["EUR", "USD"], BuildingTIV=100, LocDed1Building=10, LocLimit6All=0.9, LocLimitType6All=2
    )
    converted = qr.read_locations(rows, currency="usd", exchange_rates={"EUR": 2})
    assert losses(qr.Portfolio(converted, HALF, toy.SET_BY_SOIL, mapping={"risk_id": ["a"]}))[0] == pytest.approx(120)
    with pytest.raises(qr.InputError, match="they need a currency"):
        qr.read_locations(rows, exchange_rates={"EUR": 2})


@pytest.mark.parametrize(("perils", "gross"), [(["WW1", "QQ1"], 30), (["AA1", "WW1"], 40), (["WW1", "OO1"], 50)])
def test_a_location_has_a_row_for_each_perils_terms(perils, gross):
    rows = locations(
        2, LocNumber=["a", "a"], LocPerilsCovered="AA1", LocPeril=perils, BuildingTIV=100, LocDed1Building=[10, 20]
    )
    assert losses(portfolio(rows, HALF))[0] == pytest.approx(gross)


def test_an_aggregates_amounts_are_each_buildings():
    rows = locations(2, BuildingTIV=100, LocDed1Building=4, NumberOfBuildings=5, IsAggregate=[1, 0])
    assert losses(portfolio(rows, HALF))[0] == pytest.approx(30 + 46)


def test_soil_comes_from_the_file():
    rising = toy.functions(a=toy.RISING)
    assert losses(portfolio(locations(2, SoilType=[1, 0], SoilValue=200), rising))[0] == pytest.approx(0.7)


def test_what_cannot_be_placed_is_reported_with_its_value():
    rows = locations(
        5,
        Latitude=[-33, 0, np.nan, np.nan, -33],
        Longitude=[-71.6, 0, np.nan, np.nan, -71.6],
        PostalCode=["", "", "99", "01", ""],
        LocPerilsCovered=["QEQ"] * 4 + ["WW1;QFF"],
        BuildingTIV=[1, 2, 4, 8, 85],
    )
    model = portfolio(rows, HALF, zones=toy.grid())
    assert model.left_out[["LocNumber", "value", "reason"]].to_numpy().tolist() == [
        ["L1", 2, "neither coordinates nor a zone"],
        ["L2", 4, "a zone that the grid lacks"],
        ["L4", 85, "no cover of shaking"],
    ]
    assert losses(model)[0] == pytest.approx(4.5)
    assert np.abs(model.lon).min() > 70
    warnings = " ".join(model.check(toys.repeated_event(1)))
    assert "1 of 5 locations, from row 1 of locations, with 2 USD, 2 % of the value" in warnings
    assert portfolio(rows, HALF).left_out["value"].sum() == 99
    with pytest.raises(qr.InputError, match="no location is left"):
        portfolio(rows[1:], HALF)


def test_zones_are_told_apart_by_country_and_scheme():
    grid = pd.DataFrame({"zone": "11", "lon": [-71.1, -71.2, -71.3], "lat": -33, "weight": 1, "vs30": [100, 200, 400]})
    rising = toy.functions(a=toy.RISING)
    rows = locations(3, Latitude=0, Longitude=0, CountryCode=["CL", "CL", "AR"], PostalCode=[11, np.nan, 11])
    rows = rows.assign(GeogScheme1="CRL", GeogName1="11", BuildingTIV=[1, 10, 100])
    named = grid.assign(CountryCode=["CL", "CL", "AR"], scheme=["PostalCode", "CRL", ""])
    assert losses(portfolio(rows, rising, zones=named))[0] == pytest.approx(42.1)
    with pytest.raises(qr.InputError, match="several countries"):
        portfolio(rows, rising, zones=grid)


def test_zones_from_a_file_keep_their_leading_zeros(tmp_path):
    (tmp_path / "zones.csv").write_text("zone;lon;lat;weight\n01;-71,6;-33;1\n1;-71,1;-33;1\n")
    rows = locations(1, Latitude=0, Longitude=0, PostalCode="01")
    assert portfolio(rows, HALF, zones=qr.read_table(tmp_path / "zones.csv")).lon.tolist() == [-71.6]
