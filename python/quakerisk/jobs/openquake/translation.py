"""From one job.ini, or a hazard job and a risk job, to the content of a job file."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from quakerisk.base.checks import positive_numbers
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.files import FORMAT_VERSION
from quakerisk.hazard.given_fields import SITE_REACH_KM
from quakerisk.jobs.openquake.ini import HAZARD_MODES, Ini
from quakerisk.jobs.openquake.leftovers import leftover_warnings
from quakerisk.jobs.openquake.shaking import Section, Shaking, event_set_years
from quakerisk.systems.buildings.exposure import LOSS_TYPES
from quakerisk.systems.vulnerability.values import STRUCTURAL

_RISK_MODES = ("event_based_risk", "ebrisk", "event_based_damage", "scenario_risk", "scenario_damage")
# For messages about the translated job.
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
    "buildings.time_of_day": "time_event",
    "buildings.region": "region",
    "hazard.levels": "intensity_measure_types_and_levels",
    "hazard.imts": "intensity_measure_types_and_levels",
}


def _sites(ini: Ini, *, for_assets: bool) -> Any:
    """Where OpenQuake computes the shaking, in its order of precedence. None means at the assets."""
    if ini.has("sites"):
        return ini.places("sites")
    if ini.has(key := ini.first("sites_csv", "sites_file")):
        return ini.path(key)
    if ini.has("region_grid_spacing"):
        ini.require(*["region"] * (not for_assets))
        return {"region": ini.places("region"), "spacing_km": ini.number("region_grid_spacing", above=True)}
    if not (ini.has(key := ini.first("site_model_file", "site_model_csv")) or for_assets):
        ini.note("sites", "it is missing", "Add it, a sites_csv or a region; or give the risk job after this one")
    return ini.path(key)


def _files(ini: Ini, kind: str) -> dict[str, str]:
    keys = {own: f"{own}_{kind}_file" for own in LOSS_TYPES}
    keys[STRUCTURAL] = ini.first(keys[STRUCTURAL], *[f"{kind}_file"] * (kind != "consequence"))
    return {own: path for own, key in keys.items() if (path := ini.path(key))}


def _consequences(ini: Ini) -> Any:
    key = "consequence_file"
    if not ini.has(key):
        return _files(ini, "consequence")
    given = ini.literal(key) if str(ini.text(key)).startswith("{") else {"taxonomy": ini.text(key)}
    names = given.get("taxonomy") if isinstance(given, dict) and len(given) == 1 else None
    names = [names] if isinstance(names, str) else names
    if not (isinstance(names, list) and all(isinstance(own, str) for own in names)):
        ini.note(key, "consequences by anything but taxonomy are not supported", "Give {'taxonomy': 'file.csv'}")
        return None
    return [ini.relative(key, name) for name in names]


def _tags(ini: Ini) -> list[str]:
    groups = [", ".join(re.findall(r"[^\s,]+", own)) for own in (ini.text("aggregate_by") or "").split(";")]
    return list(dict.fromkeys(own for own in (*groups, "id" * ini.flag("avg_losses", default=True)) if own))


def _site_reach_km(ini: Ini, sites: Any) -> float:
    if isinstance(sites, dict):
        # Every asset within a grid has a point within a cell's diagonal.
        return math.sqrt(2) * float(sites["spacing_km"] or 0)
    key, given = "asset_hazard_distance", ini.literal("asset_hazard_distance")
    with ini.about(key):
        each = given.values() if isinstance(given, dict) else [SITE_REACH_KM if given is None else given]
        return max(positive_numbers(key, each))
    return SITE_REACH_KM


def _buildings(ini: Ini, is_damage: bool, sites: Any) -> Section:
    kind = "fragility" if is_damage else "vulnerability"
    ini.require("exposure_file")
    if not (functions := _files(ini, kind)):
        ini.require(f"structural_{kind}_file")
    section: Section = {"exposure": ini.path("exposure_file"), kind: functions}
    if is_damage:
        sampled = ini.flag("discrete_damage_distribution")
        section |= {"consequences": _consequences(ini), "damage_states": True}
    else:
        sampled = not (ini.flag("ignore_covs") | ini.flag("ignore_master_seed"))
        section["asset_correlation"] = ini.literal("asset_correlation") or None
    time_of_day = ini.text("time_event")
    return section | {
        "taxonomy_mapping": ini.path(ini.first("taxonomy_mapping_csv", "taxonomy_mapping_file")),
        "damage": "sampled" if sampled else "expected",
        "time_of_day": None if time_of_day == "avg" else time_of_day,
        "by": _tags(ini) or None,
        "region": ini.places(ini.first("region_constraint", "region")),
        "sites": sites,
        "site_reach_km": _site_reach_km(ini, sites) if sites or _fields_key(ini) else None,
        "far_assets": "drop" if sites or _fields_key(ini) else None,
    }


def _fields_key(ini: Ini) -> str | None:
    return next(filter(ini.has, ("gmfs_csv", "gmfs_file")), None)


def _risk(ini: Ini, mode: str, shaking: Shaking) -> Section:
    sites, is_scenario = _sites(ini, for_assets=True), mode.startswith("scenario")
    job: Section = {}
    if key := _fields_key(ini):
        if not isinstance(sites, str | list):
            ini.require("sites_csv")
        ini.require(*["investigation_time"] * (not is_scenario))
        # OpenQuake numbers the sites of a job in this order.
        sites = sorted(sites) if isinstance(sites, list) else sites
        job["fields"] = {"file": ini.path(key), "sites": sites, "years": None if is_scenario else event_set_years(ini)}
        sites = None
    else:
        if is_scenario and ini.has("rupture_model_file"):
            job["earthquake"] = shaking.earthquake()
        else:
            job["catalog"] = shaking.catalog(sampled=True)
        job["ground_motion"] = shaking.ground_motion()
    job["buildings"] = _buildings(ini, mode.endswith("damage"), sites)
    if not is_scenario:
        job["output"] = {"return_periods": [years for years in ini.numbers("return_periods") or () if years] or None}
    return job


def _hazard(ini: Ini, mode: str, shaking: Shaking) -> Section:
    key = "intensity_measure_types_and_levels"
    levels = ini.literal(key)
    if not isinstance(levels, dict) and (ini.has(key) or mode == "classical" or not ini.has("intensity_measure_types")):
        ini.note(key, "it is missing, or not a dict", 'Give it as in {"PGA": logscale(0.01, 2, 20)}')
        levels = {}
    imts = list(levels or re.findall(r"[^\s,]+", ini.text("intensity_measure_types") or ""))
    where: Section = {"sites": _sites(ini, for_assets=False), "imts": imts}
    job: Section = {}
    if mode == "scenario":
        ini.require("rupture_model_file")
        job["earthquake"] = (shaking.earthquake() if ini.has("rupture_model_file") else {}) | where
    else:
        job["catalog"] = shaking.catalog(sampled=mode != "classical")
        years, chances = ini.number("investigation_time", above=True), ini.numbers("poes") or []
        if not all(0 < chance < 1 for chance in chances):
            ini.note("poes", "it is not allowed", "Give probabilities between 0 and 1")
        periods = [float(f"{-(years or 1) / math.log1p(-chance):.7g}") for chance in chances if 0 < chance < 1]
        method = "integration" if mode == "classical" else "events"
        job["hazard"] = where | {"levels": levels, "years": years, "return_periods": periods or None, "method": method}
    job["ground_motion"] = shaking.ground_motion(sampled=mode != "classical")
    if mode != "classical":
        job["output"] = {"fields": ini.flag("ground_motion_fields", default=True)}
    return job


def _pruned(content: Section) -> Section:
    own = {key: _pruned(value) if isinstance(value, dict) else value for key, value in content.items()}
    return {key: value for key, value in own.items() if value is not None and value != {}}


def translate(paths: Sequence[Path], folder: Path) -> tuple[Section, list[str]]:
    """The job, with paths relative to `folder`; and warnings."""
    if len(paths) > 2:
        raise refuse(None, "there are several jobs", "Give one, or a hazard job and then its risk job")
    ini = Ini(paths, folder)
    ini.require("calculation_mode")
    mode, known = (ini.text("calculation_mode") or "").lower(), (*HAZARD_MODES, *_RISK_MODES)
    if mode and mode not in known:
        ini.note("calculation_mode", f"{mode!r} is not supported", suggest("", known))
    ini.finish()
    shaking = Shaking(ini)
    seed = ini.number("ses_seed", 0, 2**53)
    job = {
        "format_version": FORMAT_VERSION,
        "title": " ".join((ini.text("description") or "").split()) or None,
        "seed": None if seed is None else int(seed),
        **(_hazard if mode in HAZARD_MODES else _risk)(ini, mode, shaking),
    }
    if "catalog" in job:
        job["logic_tree"] = {"quantiles": ini.numbers(ini.first("quantiles", "quantile_hazard_curves"))}
    warnings = leftover_warnings(ini)
    ini.finish()
    return _pruned(job), [*shaking.warnings, *warnings]
