import pytest
import toys

import quakerisk as qr


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        (toys.zone(b_value=None), "'b_value': the column is missing"),
        (toys.zone(id="z", rate_per_year=-1), r"row 1 \(zone z\), field 'rate_per_year'"),
        (toys.zone(max_mag=4), "not above min_mag"),
        (toys.zone(min_depth_km=None), "depth of the hypocentres"),
        (toys.zone(lower_depth_km=30), "does not hold the hypocentres"),
        (toys.zone(scaling="Strasser"), "Did you mean 'StrasserIn"),
        (toys.zone([(0, 0), (1, 1), (1, 0), (0, 1)]), "Self-intersection"),
        (toys.zone([(0, 0), (1, 1), (2, 2)]), "no area"),
        (toys.zone([(179, 0), (-179, 0), (179, 1)]), "180th meridian"),
        (toys.zone([(3e5, 6e6), (4e5, 6e6), (3e5, 7e6)]), "out of range"),
        (toys.zone([(0, 0, -5), (1, 0, -60), (0, 1, -5)]), "in metres"),
        (toys.zone([(0, 0, 5000), (1, 0, 60000), (0, 1, 5000)]), "negative down"),
        (toys.zone([(0, 0), (1, "x"), (0, 1)]), "malformed"),
        (toys.zone() | {"geometry": {"type": "GeometryCollection"}}, "its type is GeometryCollection"),
        ("zone", "there are none"),
    ],
)
def test_bad_zones(zone, message):
    with pytest.raises(qr.InputError, match=message):
        toys.sources(zone)


def test_a_broken_file_names_its_line(tmp_path):
    (tmp_path / "zones.geojson").write_text('{\n"features": [,]}')
    with pytest.raises(qr.InputError, match=r"zones\.geojson, row 2: the file is not GeoJSON"):
        qr.read_sources(tmp_path / "zones.geojson")


def test_defaults_and_misspelt_properties_are_reported():
    warnings = toys.sources(toys.zone(dip=None, dipp=20)).sample(10, seed=1).warnings
    assert "not used: dipp" in warnings[0]
    assert "vertical" in warnings[1]
