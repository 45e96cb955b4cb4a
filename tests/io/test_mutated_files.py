"""Every parser gets its sample with one thing spoilt. It refuses that as bad input, or gives something usable.

Set QUAKERISK_MUTATIONS for a longer search.
"""

import json
import os
import re
import shutil
from pathlib import Path

import grids
import nrml
import numpy as np
import portfolios
import pytest
import toys
from results import STORED

import quakerisk as qr
from quakerisk.cli.demos import write_example
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.study import prepare

MUTATIONS = int(os.environ.get("QUAKERISK_MUTATIONS", 40))
WORD = re.compile(rb'"[^"\n]*"|\[[^][\n]*\]|[-\w.]+')
NUMBER = re.compile(rb"(?<![\w.])-?\d[\d.e-]*")
ODD_WORDS = [
    *b"nan inf -1 0 1 1e308 1e-320 99999999999999999999 x".split(),
    *b'"x" "" "-1" "nan" null true [] {} [[]] \xff \0'.split(b" "),
    b"",
]


def mutated(content, rng):
    """Mostly with one word or number replaced; otherwise cut short, or with a byte or a line changed."""
    lines = content.splitlines(keepends=True)
    byte = rng.integers(len(content))
    line = rng.integers(len(lines))
    words = list(WORD.finditer(content))
    numbers = list(NUMBER.finditer(content)) or words
    candidates = words if rng.random() < 0.5 else numbers
    word = candidates[rng.integers(len(candidates))]
    replacements = ODD_WORDS + [words[index][0] for index in rng.integers(len(words), size=4)]

    cut_short = content[:byte]
    byte_changed = content[:byte] + rng.bytes(1) + content[byte + 1 :]
    line_lost = b"".join(lines[:line] + lines[line + 1 :])
    line_doubled = b"".join(lines[: line + 1] + lines[line:])
    word_replaced = content[: word.start()] + replacements[rng.integers(len(replacements))] + content[word.end() :]
    rare = [cut_short, byte_changed, line_lost, line_doubled]
    choice = rng.integers(14)
    return rare[choice] if choice < len(rare) else word_replaced


def text(name, content):
    Path(name).write_text(content, encoding="utf-8")
    return Path(name)


def table(name, frame):
    return text(name, frame.to_csv(index=False))


def draw(path):
    events = qr.read_sources(path).sample(20, seed=1).to_frame()
    assert np.isfinite(events[["mag", "lon", "lat", "depth_km", "rate", "length_km", "width_km"]]).all(axis=None)


def check_job(path):
    prepare(JobSource.of(path))


def openquake_job():
    text("s.xml", nrml.document(nrml.sources(nrml.point())))
    nrml.write(".", "sites.xml", '<siteModel><site lon="10.1" lat="45.1" vs30="400" vs30Type="measured"/></siteModel>')
    changes = nrml.branch_set("bGRRelative", {0.1: 0.5, -0.1: 0.5})
    nrml.write(".", "tree.xml", nrml.tree(nrml.branch_set("sourceModel", {"s.xml": 1}), changes))
    region = {"applyToTectonicRegionType": "Active Shallow Crust"}
    nrml.write(".", "gmm.xml", nrml.tree(nrml.branch_set("gmpeModel", {"BooreAtkinson2008": 1}, **region)))
    for name, body in {"e": nrml.EXPOSURE, "v": nrml.VULNERABILITY, "r": nrml.RUPTURE}.items():
        nrml.write(".", f"{name}.xml", body)
    common = (
        "[job]\nses_seed = 7\nmaximum_distance = {'default': 200}\ntruncation_level = 3\nexposure_file = e.xml\n"
        "structural_vulnerability_file = v.xml\ngsim_logic_tree_file = gmm.xml\nsite_model_file = sites.xml\n"
        "reference_vs30_value = 500\nground_motion_correlation_model = JB2009\nminimum_intensity = 0.01\n"
    )
    scenario = "calculation_mode = scenario_risk\nrupture_model_file = r.xml\nnumber_of_ground_motion_fields = 9"
    text("scenario.ini", common + scenario)
    text(
        "job.ini",
        common + "calculation_mode = event_based_risk\nsource_model_logic_tree_file = tree.xml\n"
        "width_of_mfd_bin = 0.5\ninvestigation_time = 50\nses_per_logic_tree_path = 4\nreturn_periods = 5 10\n",
    )


def in_openquake_job(name, job="job.ini"):
    openquake_job()
    return Path(name), lambda _: check_job(job)


def in_stored(name, read):
    shutil.copytree(STORED / "1", ".", dirs_exist_ok=True)
    return Path(name), read


def read_everything(path):
    results = qr.read_results("results")
    repr(results)
    results.table("losses_by_tag")
    results.table("scenarios")
    results.losses("buildings")


def in_pypsa(name):
    for component, frame in grids.pypsa().items():
        table(f"{component}.csv", frame)
    return Path(name), lambda _: qr.read_grid(".").dispatch()


def rules():
    write_example("city", Path("city"))
    units = text("units.csv", "".join(Path("city/units.csv").read_text().splitlines(keepends=True)[:9]))
    blocks = {"block": [line.split(",")[0] for line in units.read_text().splitlines()[1:]], "residents": 0}
    blocks |= {"lon": -71.6, "lat": -33, "vs30": 400}
    return Path("city/rules.toml"), lambda path: qr.read_cadastre(units, blocks, path)


def every_kind_as_geojson():
    qr.write_sources(qr.read_sources(nrml.write(".", "s.xml", nrml.sources(*nrml.EVERY_KIND))), "s.geojson")
    return Path("s.geojson"), draw


def workbook():
    toys.exposure_frame(3).to_excel("e.xlsx", index=False)
    return Path("e.xlsx"), qr.read_exposure


def points():
    rows = toys.exposure_frame(2).to_dict("records")
    point = {"type": "Point", "coordinates": [-71, -33]}
    features = [{"type": "Feature", "geometry": point, "properties": row} for row in rows]
    return text("e.geojson", json.dumps({"type": "FeatureCollection", "features": features})), qr.read_exposure


# Each writes its files, and gives the one to spoil and the function that reads it.
SAMPLES = {
    "exposure": lambda: (table("e.csv", toys.exposure_frame(3)), qr.read_exposure),
    "fragility": lambda: (table("f.csv", toys.fragility_frame()), qr.read_fragility),
    "catalog": lambda: (table("c.csv", toys.sources().sample(3, seed=1).to_frame()), qr.read_catalog),
    "OED": lambda: (table("l.csv", portfolios.locations(3, LocDed1Building=5, YearBuilt=1990)), qr.read_locations),
    "workbook": workbook,
    "points": points,
    "zones": lambda: (text("z.geojson", json.dumps(toys.collection())), draw),
    "GeoJSON sources": every_kind_as_geojson,
    "NRML sources": lambda: (nrml.write(".", "s.xml", nrml.sources(*nrml.EVERY_KIND)), draw),
    "NRML exposure": lambda: (nrml.write(".", "e.xml", nrml.EXPOSURE), qr.read_exposure),
    "NRML fragility": lambda: (nrml.write(".", "f.xml", nrml.FRAGILITY), qr.read_fragility),
    "NRML vulnerability": lambda: (nrml.write(".", "v.xml", nrml.VULNERABILITY), qr.read_vulnerability),
    "NRML rupture": lambda: in_openquake_job("r.xml", "scenario.ini"),
    "NRML sites": lambda: in_openquake_job("sites.xml"),
    "NRML source tree": lambda: in_openquake_job("tree.xml"),
    "NRML model tree": lambda: in_openquake_job("gmm.xml"),
    "job.ini": lambda: in_openquake_job("job.ini"),
    "job.toml": lambda: in_stored("job.toml", check_job),
    "rules": rules,
    "MATPOWER": lambda: (text("case.m", grids.CASE), lambda path: qr.read_grid(path).dispatch()),
    "PyPSA buses": lambda: in_pypsa("buses.csv"),
    "PyPSA lines": lambda: in_pypsa("lines.csv"),
    "stored catalog": lambda: in_stored("catalog.parquet", qr.read_catalog),
    "stored summary": lambda: in_stored("results/summary.json", read_everything),
    "stored table": lambda: in_stored("results/losses_by_tag.csv", read_everything),
}


# NumPy may warn of an overflow on the way to a refusal.
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_only_input_errors(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, read = SAMPLES[name]()
    read(path)
    sample = path.read_bytes()
    rng = np.random.default_rng(1)
    refusals = 0
    crashes = {}
    for number in range(MUTATIONS):
        path.write_bytes(mutated(sample, rng))
        try:
            read(path)
        except qr.InputError:
            refusals += 1
        except Exception as error:
            crashes.setdefault(repr(error)[:60], shutil.copy(path, tmp_path / f"crash-{number}"))
    assert not crashes
    assert refusals
