import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st

import quakerisk as qr

CLEAN = toys.exposure_frame(8)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEAD = "id;lon;lat;taxonomy;structural"
GERMAN = CLEAN.to_csv(index=False, sep=";", decimal=",")


def workbook(frame, title=None, **other_sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        if title:
            frame.to_excel(book, sheet_name="Homes", index=False, startrow=2, startcol=1)
            book.sheets["Homes"]["A1"] = title
        else:
            frame.to_excel(book, sheet_name="Homes", index=False)
        for name, sheet in other_sheets.items():
            sheet.to_excel(book, sheet_name=name)
    return content.getvalue()


def with_french_separators(value):
    return f"{value:,.2f}".replace(",", "\u202f").replace(".", ",")


def points(frame):
    features = [
        {"geometry": {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]}, "properties": row}
        for row in frame.to_dict("records")
    ]
    return json.dumps({"features": features})


def read(tmp_path, content):
    path = tmp_path / "exposure.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return qr.read_exposure(path)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " ,\u00a0"),
        TEXT.replace("\n", ",,\n,,,,,,,,\n\n"),
        TEXT.replace("id,lon,lat", "ID,Longitude,LAT"),
        "Homes, 2024\n\n" + TEXT,
        GERMAN,
        "sep=;\nHomes;;;;;;\n" + GERMAN,
        CLEAN.assign(structural=CLEAN["structural"].map("{:,.2f}".format)).to_csv(index=False),
        CLEAN.to_parquet(),
        CLEAN.set_index("id").to_parquet(),
        workbook(CLEAN),
        workbook(
            CLEAN.assign(structural=[str(CLEAN["structural"][0]).replace(".", ","), *CLEAN["structural"][1:]]), "Homes"
        ),
        points(CLEAN),
        gzip.compress(TEXT.encode()),
        CLEAN.assign(geometry=b"\xff").to_parquet(),
        "A title\n" * 12 + TEXT,
        "Homes,2024,in,dollars,,,\n" + TEXT,
        "#,,,,,,\"generated_by='OpenQuake engine'\"\n" + TEXT,
        TEXT.replace(",Viña del Mar", ', "Viña del Mar"'),
        CLEAN.assign(structural=CLEAN["structural"].map(with_french_separators)).to_csv(
            index=False, sep=";", decimal=","
        ),
    ],
    ids=range(25),
)
def test_files_as_people_save_them(tmp_path, content):
    pd.testing.assert_frame_equal(read(tmp_path, content).to_frame(), qr.read_exposure(CLEAN).to_frame())


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("structural", -5, "row 4, field 'structural': '-5' is not allowed"),
        ("structural", np.nan, "row 4, field 'structural': a blank"),
        ("structural", "1,5", "row 4, field 'structural'"),
        ("structural", "inf", "row 4, field 'structural'"),
        ("number", 0, "row 4, field 'number': no buildings"),
        ("id", "a0", "row 4, field 'id': 'a0' is a duplicate"),
        ("taxonomy", "", "row 4, field 'taxonomy': the cell is blank"),
        ("lon", 288.4, "row 4, field 'lon'"),
        ("lat", -120, "row 4, field 'lat'.*swapped"),
    ],
)
def test_a_bad_cell_is_located(tmp_path, column, value, message):
    frame = CLEAN.astype(object)
    frame.loc[2, column] = value
    with pytest.raises(qr.InputError, match=f"exposure.csv, {message}"):
        read(tmp_path, frame.to_csv(index=False))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (TEXT.splitlines()[0], "no rows"),
        (TEXT.replace("structural", "structual"), "'structural': the column is missing.*rename 'structual'"),
        (TEXT.replace("district", "LON"), "two columns"),
        (TEXT + "x,1,2\n", "row 10: the row has 3 cells"),
        (TEXT.replace("a0,", "a,0,"), "row 2: the row has 8 cells"),
        ("id;lon;lat;taxonomy;structural\na;1;2;adobe;1.234\n", "decimal mark or a thousands separator"),
        (b"PK\x03\x04", "workbook"),
        (workbook(CLEAN, Notes=CLEAN), "several sheets: Homes, Notes.*#Homes"),
        (workbook(CLEAN.assign(lat=[0, 0, 99, *[0] * 5]), "Homes"), "row 6, field 'lat'"),
        (points(CLEAN).replace("Point", "Polygon", 1), "row 1, field 'geometry': it is not a point"),
        (TEXT.replace("\n", "\n\n").replace("a1,", "a0,"), "row 5, field 'id'"),
        (TEXT.replace(",007", ',"007', 1), "a quote is not closed"),
        (HEAD + ";note\na;1;2;adobe;5;\nb;1;2;adobe;6;\nc;1;2;adobe;1;250;\n", "row 4: the row has 7 cells"),
        (HEAD + ";section\na;1;2;adobe;250.000;2.1\n", "decimal mark or a thousands separator"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(16),
)
def test_a_bad_file_is_explained(tmp_path, content, message):
    with pytest.raises(qr.InputError, match=message):
        read(tmp_path, content)


def test_settings_decide_what_a_file_does_not(tmp_path):
    content = "id;lon;lat;taxonomy;structural\nŁódź;1;2;adobe;1.234\n".encode("cp1250")
    for decimal, value in ((",", 1234), (".", 1.234)):
        with qr.file_settings(decimal=decimal, encoding="cp1250"):
            assert read(tmp_path, content).to_frame()[["id", "structural"]].iloc[0].tolist() == ["Łódź", value]
    with qr.file_settings(decimal=",", encoding="cp1250"):
        pd.testing.assert_frame_equal(read(tmp_path, TEXT).to_frame(), qr.read_exposure(CLEAN).to_frame())


def test_a_setting_that_the_file_contradicts_is_no_answer(tmp_path):
    content = HEAD + "\na;-71.6125;2;adobe;250.000\n"
    assert read(tmp_path, content).value[0] == 250
    with qr.file_settings(decimal=","), pytest.raises(qr.InputError, match="but other columns have"):
        read(tmp_path, content)
    assert read(tmp_path, 'id,lon,lat,taxonomy,value,tag\na,-71.612,2,adobe,5,"1,2"').lon[0] == -71.612


def test_what_may_have_been_meant_otherwise_is_told(tmp_path):
    exposure = read(tmp_path, HEAD + ";Non-structural;contens;Number of buildings\na;1;2;adobe;1;2;4;3\n")
    assert (exposure.value[0], exposure.number[0]) == (3, 3)
    assert "if it is the contents" in exposure.warnings[0]
    assert "count as blank: H2" in read(tmp_path, workbook(CLEAN.assign(vs30=["#N/A", *[500] * 7]))).warnings[0]


def test_workbooks_keep_numbers_and_text_apart(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook(CLEAN.assign(id=["007", *range(7)], structural=1.234), Notes=CLEAN))
    exposure = qr.read_exposure(f"{tmp_path}/a.xlsx#homes")
    assert exposure.id[:3].tolist() == ["007", "0", "1"]
    assert (exposure.value == 1.234).all()
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book["Homes"]["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(qr.InputError, match="too many rows and columns"):
        qr.read_exposure(f"{tmp_path}/a.xlsx#homes")


def test_all_problems_come_together():
    with pytest.raises(qr.InputError, match=r"(?s)201 problems.*and 180 more like this.*'x' is not allowed") as error:
        qr.read_exposure(toys.exposure_frame(200).assign(lon=500, number=[*["1"] * 199, "x"]))
    assert len(error.value.problems) == 201


@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text('",;\n\t.-e0 \0ñ', max_size=6))
def test_a_mangled_file_is_read_or_refused(tmp_path_factory, at, cut, insert):
    try:
        exposure = read(tmp_path_factory.getbasetemp(), TEXT[:at] + insert + TEXT[at + cut :])
    except qr.InputError:
        return
    assert np.isfinite(exposure.value).all()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("loss_ratio", 50, "not a percentage"),
        ("loss_ratio", 0.01, "less than that of a state with a lower median"),
        ("beta", 0, "field 'beta'"),
        ("median", -0.3, "field 'median'"),
        ("imt", "MMI", "not an intensity measure"),
        ("imt", "SA(0.3)", "one measure for a taxonomy"),
        ("damage_state", "slight", "already has 'slight'"),
    ],
)
def test_bad_fragility(column, value, message):
    frame = toys.fragility_frame()
    frame.loc[2, column] = value
    with pytest.raises(qr.InputError, match=f"row 2, .*{message}"):
        qr.read_fragility(frame)


def test_a_catalog_survives_csv(tmp_path):
    catalog = toys.sources().sample(200, seed=1)
    catalog.to_frame().to_csv(tmp_path / "catalog.csv", index=False)
    again = qr.read_catalog(tmp_path / "catalog.csv")
    stock = toys.stock()
    np.testing.assert_array_equal(qr.simulate(again, stock, seed=1).losses, qr.simulate(catalog, stock, seed=1).losses)
    np.testing.assert_array_equal([again.rates, again.density], [catalog.rates, catalog.density])


def test_a_users_catalog_keeps_its_ids_and_gets_ruptures():
    events = {
        "event_id": ["007", "7"],
        "mag": 8,
        "lon": 0,
        "lat": 0,
        "depth_km": [1, 90],
        "tectonic_region": "interface",
    }
    frame = qr.read_catalog(events | {"strike": 0, "dip": 30}, years=10).to_frame()
    width_km = np.sqrt(13803.843 / 1.5)
    assert frame["event_id"].tolist() == ["007", "7"]
    np.testing.assert_allclose(
        frame[["width_km", "ztor_km"]], [[width_km, 0], [width_km, 90 - width_km / 4]], rtol=1e-6
    )
    with pytest.raises(qr.InputError, match="no rate column"):
        qr.read_catalog(events)
    with pytest.raises(qr.InputError, match="'strike': the column is missing"):
        qr.read_catalog(events, years=10, rupture="finite")
