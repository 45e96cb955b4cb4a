"""From one job.ini, or a hazard job and a risk job, to the content of a job file."""

from collections.abc import Sequence
from pathlib import Path

from quakerisk.base.errors import refuse, suggest
from quakerisk.base.files import FORMAT_VERSION
from quakerisk.jobs.openquake.hazard_job import translate_hazard_job
from quakerisk.jobs.openquake.ini import HAZARD_MODES, Ini, JobTable
from quakerisk.jobs.openquake.leftovers import leftover_warnings
from quakerisk.jobs.openquake.risk_job import RISK_MODES, translate_risk_job
from quakerisk.jobs.openquake.shaking import ShakingTranslator

# The seed is read as a float, which holds whole numbers up to this one.
_LARGEST_SEED = 2**53
# From our keys to OpenQuake's, for messages about the translated job.
SPELLINGS = {
    "catalog.mag_bin_width": "width_of_mfd_bin",
    "catalog.min_mag": "minimum_magnitude",
    "catalog.years": "ses_per_logic_tree_path",
    "ground_motion.max_distance_km": "maximum_distance",
    "ground_motion.truncation": "truncation_level",
    "ground_motion.vs30": "reference_vs30_value",
    "ground_motion.models": "gsim_logic_tree_file",
    "buildings.asset_correlation": "asset_correlation",
    "ground_motion.min_intensity": "minimum_intensity",
    "buildings.min_asset_loss": "minimum_asset_loss",
    "buildings.time_of_day": "time_event",
    "buildings.region": "region",
    "hazard.levels": "intensity_measure_types_and_levels",
    "hazard.imts": "intensity_measure_types_and_levels",
}


def translate(paths: Sequence[Path], folder: Path) -> tuple[JobTable, list[str]]:
    """The job, with paths relative to `folder`; and warnings."""
    if len(paths) > 2:
        raise refuse(None, "there are several jobs", "Give one, or a hazard job and then its risk job")
    ini = Ini(paths, folder)
    mode = _calculation_mode(ini)
    shaking = ShakingTranslator(ini)
    seed = ini.number("ses_seed", 0, _LARGEST_SEED)
    description = ini.text("description") or ""
    job: JobTable = {
        "format_version": FORMAT_VERSION,
        "title": " ".join(description.split()) or None,
        "seed": None if seed is None else int(seed),
    }
    if mode in HAZARD_MODES:
        job |= translate_hazard_job(ini, mode, shaking)
    else:
        job |= translate_risk_job(ini, mode, shaking)
    if "catalog" in job:
        job["logic_tree"] = {"quantiles": ini.numbers(ini.spelling("quantiles", "quantile_hazard_curves"))}
    # Last, since it looks at the settings that nothing above has used.
    warnings = leftover_warnings(ini, is_hazard_job=mode in HAZARD_MODES)
    ini.raise_problems()
    return _without_blanks(job), [*shaking.warnings, *warnings]


def _calculation_mode(ini: Ini) -> str:
    ini.require("calculation_mode")
    mode = (ini.text("calculation_mode") or "").lower()
    known_modes = (*HAZARD_MODES, *RISK_MODES)
    if mode and mode not in known_modes:
        ini.note_problem("calculation_mode", f"{mode!r} is not supported", suggest("", known_modes))
    ini.raise_problems()
    return mode


def _without_blanks(table: JobTable) -> JobTable:
    """Keys without a value are left to their defaults, and so are tables without keys."""
    kept = {}
    for key, value in table.items():
        # Among a model's options, an empty table has a meaning.
        if isinstance(value, dict) and key != "models":
            value = _without_blanks(value)
        if value is not None and value != {}:
            kept[key] = value
    return kept
