"""OpenQuake's classical, event-based and scenario hazard calculations as tables of our job."""

from typing import Any

from quakerisk.hazard.imt import Imt
from quakerisk.io.buildings import read_fragility, read_vulnerability
from quakerisk.jobs.openquake.ini import Ini, JobTable
from quakerisk.jobs.openquake.risk_job import files_by_loss_type
from quakerisk.jobs.openquake.shaking import ShakingTranslator
from quakerisk.jobs.openquake.sites import translate_sites
from quakerisk.jobs.openquake.values import words_of

_LEVELS = "intensity_measure_types_and_levels"
_IMTS = "intensity_measure_types"


def translate_hazard_job(ini: Ini, mode: str, shaking: ShakingTranslator) -> JobTable:
    samples_fields = mode != "classical"
    levels = _levels(ini, are_needed=not samples_fields)
    imts = list(levels or words_of(ini.text(_IMTS)))
    if samples_fields and not imts and not ini.has(_LEVELS):
        imts = _imts_of_risk_functions(ini)
    sites_and_imts = {"sites": translate_sites(ini, for_assets=False), "imts": imts}
    job: JobTable = {}
    if mode == "scenario":
        if not ini.has_rupture:
            ini.require("rupture_model_file")
        earthquake = shaking.earthquake() if ini.has_rupture else {}
        job["earthquake"] = earthquake | sites_and_imts
    else:
        job["catalog"] = shaking.catalog(is_event_based=samples_fields)
        job["hazard"] = sites_and_imts | {
            "levels": levels,
            "years": ini.number("investigation_time", above=True),
            "poes": _poes(ini),
            "use_rates": ini.flag("use_rates") or None,
            "method": "events" if samples_fields else "integration",
        }
    job["ground_motion"] = shaking.ground_motion(samples_fields=samples_fields)
    if samples_fields:
        job["output"] = {"fields": ini.flag("ground_motion_fields", default=True)}
    return job


def _levels(ini: Ini, *, are_needed: bool) -> dict[str, Any] | None:
    """By IMT. A job that samples fields may name its IMTs without them."""
    levels = ini.literal(_LEVELS)
    if isinstance(levels, dict):
        return levels
    if are_needed or ini.has(_LEVELS):
        ini.note_problem(_LEVELS, "it is missing, or not a dict", 'Give it as in {"PGA": logscale(0.01, 2, 20)}')
    return None


def _imts_of_risk_functions(ini: Ini) -> list[str]:
    """A hazard job that names no IMT serves the fragility or vulnerability functions that it names."""
    imts: set[Imt] = set()
    has_functions = False
    for kind, reader in (("fragility", read_fragility), ("vulnerability", read_vulnerability)):
        for path in files_by_loss_type(ini, kind).values():
            has_functions = True
            with ini.about(_IMTS):
                imts.update(function.curves.imt for function in reader(ini.locate(path)).functions.values())
    if not has_functions:
        ini.note_problem(_IMTS, "it is missing", "Add it, or give the risk job after this one")
    return [imt.name for imt in sorted(imts)]


def _poes(ini: Ini) -> list[float] | None:
    probabilities = ini.numbers("poes")
    if not all(0 < probability < 1 for probability in probabilities or ()):
        ini.note_problem("poes", "it is not allowed", "Give probabilities between 0 and 1")
    return probabilities
