"""OpenQuake's classical, event-based and scenario hazard calculations as tables of our job."""

import math
from typing import Any

from quakerisk.jobs.openquake.ini import Ini, JobTable
from quakerisk.jobs.openquake.shaking import ShakingTranslator
from quakerisk.jobs.openquake.sites import translate_sites
from quakerisk.jobs.openquake.values import words_of

_LEVELS = "intensity_measure_types_and_levels"
_IMTS = "intensity_measure_types"


def translate_hazard_job(ini: Ini, mode: str, shaking: ShakingTranslator) -> JobTable:
    samples_fields = mode != "classical"
    levels = _levels(ini, are_needed=not samples_fields)
    imts = list(levels or words_of(ini.text(_IMTS)))
    sites_and_imts = {"sites": translate_sites(ini, for_assets=False), "imts": imts}
    job: JobTable = {}
    if mode == "scenario":
        ini.require("rupture_model_file")
        earthquake = shaking.earthquake() if ini.has("rupture_model_file") else {}
        job["earthquake"] = earthquake | sites_and_imts
    else:
        job["catalog"] = shaking.catalog(is_event_based=samples_fields)
        investigation_years = ini.number("investigation_time", above=True)
        job["hazard"] = sites_and_imts | {
            "levels": levels,
            "years": investigation_years,
            "return_periods": _return_periods(ini, investigation_years or 1) or None,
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
    if are_needed or ini.has(_LEVELS) or not ini.has(_IMTS):
        ini.note_problem(_LEVELS, "it is missing, or not a dict", 'Give it as in {"PGA": logscale(0.01, 2, 20)}')
    return None


def _return_periods(ini: Ini, investigation_years: float) -> list[float]:
    """From probabilities of exceedance P in the time T, for Poisson occurrence: t = -T / ln(1 - P)."""
    probabilities = ini.numbers("poes") or []
    if not all(0 < probability < 1 for probability in probabilities):
        ini.note_problem("poes", "it is not allowed", "Give probabilities between 0 and 1")
        return []
    return_periods = [-investigation_years / math.log1p(-probability) for probability in probabilities]
    return [float(f"{years:.7g}") for years in return_periods]
