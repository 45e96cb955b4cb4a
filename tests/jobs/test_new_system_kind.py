"""A new kind of exposed system is one module of `jobs.systems`, and nothing else of the job has to know it."""

import subprocess
import sys

import quakerisk as qr

MODULE = """
from quakerisk import LossModel
from quakerisk.jobs.system import System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.systems.adapters import as_engine_model


class Pumps(LossModel):
    def losses(self, batch):
        return (batch.gmf[:, :, 0] > self.trip_g).sum(axis=1)


class PumpsSection(SystemSection):
    sites: str
    trip_g: float = 0.2

    def load(self, loader, given_fields):
        pumps = Pumps(loader.table("pumps", self.sites), loader.ground_motion("pumps", self), "PGA", unit="pumps")
        pumps.trip_g = self.trip_g
        return [System("pumps", as_engine_model(pumps))]


SECTION = PumpsSection
"""
# Runs the job as if the module lay in the package.
SCRIPT = """
import importlib.util, pathlib, sys

spec = importlib.util.find_spec("quakerisk.jobs.systems")
spec.submodule_search_locations.append(str(pathlib.Path("kinds").absolute()))
sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)

import quakerisk
quakerisk.run_job("job.toml")
"""
TABLES = """
[pumps]
sites = "exposure.csv"
[alternatives.sturdier]
pumps.trip_g = 0.4
[scenarios]
return_periods = [20]
max_evaluations = 1500
"""


def test_it_gets_curves_scenarios_alternatives_and_a_report(job):
    (job.parent / "kinds").mkdir()
    (job.parent / "kinds/pumps.py").write_text(MODULE)
    job.write_text(job.read_text().partition("[buildings]")[0] + TABLES)
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=job.parent, check=True)
    results = qr.read_results(job.parent / "results")
    assert results.table("scenarios")["system"].tolist() == ["pumps"]
    assert (results.table("alternatives_pumps")["change"] < 0).all()
    assert "Pumps: the earthquakes to plan for" in (job.parent / "results/report.html").read_text()
