"""OpenQuake's event-based and scenario calculations of losses and damage as tables of our job."""

import math
from collections.abc import Collection
from typing import Any

from quakerisk.base.checks import positive_numbers
from quakerisk.base.text import name_some
from quakerisk.hazard.given_fields import SITE_REACH_KM
from quakerisk.io.buildings import read_fragility
from quakerisk.jobs.openquake.ini import Ini, JobTable
from quakerisk.jobs.openquake.shaking import ShakingTranslator, event_set_years
from quakerisk.jobs.openquake.sites import translate_sites
from quakerisk.jobs.openquake.values import words_of
from quakerisk.systems.buildings.exposure import LOSS_TYPES
from quakerisk.systems.vulnerability.curves import LognormalCurves, TabulatedCurves
from quakerisk.systems.vulnerability.values import STRUCTURAL

RISK_MODES = ("event_based_risk", "ebrisk", "event_based_damage", "scenario_risk", "scenario_damage")
# Below a millionth of g, a limit is as good as none.
_LN_NO_SHAKING = math.log(1e-6)


def translate_risk_job(ini: Ini, mode: str, shaking: ShakingTranslator) -> JobTable:
    is_scenario = mode.startswith("scenario")
    sites = translate_sites(ini, for_assets=True)
    gmfs_key = ini.spelling("gmfs_csv", "gmfs_file")
    job: JobTable = {}
    if ini.has(gmfs_key):
        job["fields"] = _given_fields(ini, gmfs_key, sites, is_scenario)
        # They belong to the fields, and the buildings have none of their own.
        sites = None
    else:
        if is_scenario and ini.has_rupture:
            job["earthquake"] = shaking.earthquake()
        else:
            job["catalog"] = shaking.catalog(is_event_based=True)
        job["ground_motion"] = shaking.ground_motion()
        if mode.endswith("damage") and not ini.has("minimum_intensity"):
            shaking.warnings += _weak_shaking_warnings(ini)
    job["buildings"] = _buildings(ini, is_damage=mode.endswith("damage")) | {"sites": sites}
    if sites or ini.has(gmfs_key):
        job["buildings"] |= {"site_reach_km": _site_reach_km(ini, sites), "far_assets": "drop"}
    if not is_scenario:
        return_periods = [years for years in ini.numbers("return_periods") or [] if years != 0]
        job["output"] = {"return_periods": return_periods or None}
    return job


def _weak_shaking_warnings(ini: Ini) -> list[str]:
    """Where a job sets no `minimum_intensity`, OpenQuake takes it from the lowest levels of the risk functions."""
    warnings = []
    for path in files_by_loss_type(ini, "fragility").values():
        with ini.about("structural_fragility_file"):
            functions = read_fragility(ini.locate(path)).functions
            lifting = [name for name, function in functions.items() if _lifts_any_shaking(function.curves)]
            if lifting:
                warnings.append(
                    f"In {path}, a minIML without a noDamageLimit makes even the weakest shaking damage "
                    f"{name_some(lifting)}. OpenQuake drops such shaking by default; to do so, set minimum_intensity."
                )
    return warnings


def _lifts_any_shaking(curves: LognormalCurves | TabulatedCurves) -> bool:
    if not isinstance(curves, LognormalCurves):
        return False
    ln_min_iml, _ = curves.ln_clamp
    return curves.ln_zero < _LN_NO_SHAKING < ln_min_iml


def _given_fields(ini: Ini, gmfs_key: str, sites: Any, is_scenario: bool) -> JobTable:
    if isinstance(sites, list) and not isinstance(sites[0], str):
        # OpenQuake numbers the sites of a job in this order.
        sites = sorted(sites)
    elif not isinstance(sites, str):
        ini.require("sites_csv")
    if is_scenario:
        return {"file": ini.path(gmfs_key), "sites": sites}
    ini.require("investigation_time")
    return {"file": ini.path(gmfs_key), "sites": sites, "years": event_set_years(ini)}


def _buildings(ini: Ini, *, is_damage: bool) -> JobTable:
    kind = "fragility" if is_damage else "vulnerability"
    ini.require("exposure_file")
    functions = files_by_loss_type(ini, kind)
    if not functions:
        ini.require(f"structural_{kind}_file")
    table: JobTable = {"exposure": ini.path("exposure_file"), kind: functions}
    if is_damage:
        is_sampled = ini.flag("discrete_damage_distribution")
        table["consequences"] = _consequences(ini)
        table["damage_states"] = True
    else:
        ignores_covs = ini.flag("ignore_covs")
        ignores_seed = ini.flag("ignore_master_seed")
        is_sampled = not (ignores_covs or ignores_seed)
        table["asset_correlation"] = ini.literal("asset_correlation") or None
        table["min_asset_loss"] = _min_asset_loss(ini, functions)
    time_of_day = ini.text("time_event")
    return table | {
        "taxonomy_mapping": ini.path(ini.spelling("taxonomy_mapping_csv", "taxonomy_mapping_file")),
        "damage": "sampled" if is_sampled else "expected",
        "time_of_day": None if time_of_day == "avg" else time_of_day,
        "by": _tags(ini) or None,
        "region": ini.places(ini.spelling("region_constraint", "region")),
    }


def _min_asset_loss(ini: Ini, loss_types: Collection[str]) -> Any:
    """A job may well give minima for loss types that it does not compute."""
    setting = ini.literal("minimum_asset_loss") or None
    if not isinstance(setting, dict):
        return setting
    return {name: loss for name, loss in setting.items() if name in loss_types or name not in LOSS_TYPES}


def files_by_loss_type(ini: Ini, kind: str) -> dict[str, str]:
    """`kind` is "fragility", "vulnerability" or "consequence"."""
    keys = {loss_type: f"{loss_type}_{kind}_file" for loss_type in LOSS_TYPES}
    # The older spelling. That of consequences means something else: a table for every loss type.
    if kind != "consequence":
        keys[STRUCTURAL] = ini.spelling(keys[STRUCTURAL], f"{kind}_file")
    paths = {loss_type: ini.path(key) for loss_type, key in keys.items()}
    return {loss_type: path for loss_type, path in paths.items() if path}


def _consequences(ini: Ini) -> dict[str, str] | list[str] | None:
    key = "consequence_file"
    text = ini.text(key)
    if text is None:
        return files_by_loss_type(ini, "consequence")
    by_tag = ini.literal(key) if text.startswith("{") else {"taxonomy": text}
    paths = None
    if isinstance(by_tag, dict) and by_tag.keys() == {"taxonomy"}:
        paths = by_tag["taxonomy"]
    if isinstance(paths, str):
        paths = [paths]
    if not isinstance(paths, list) or not all(isinstance(path, str) for path in paths):
        message = "consequences by anything but taxonomy are not supported"
        ini.note_problem(key, message, "Give {'taxonomy': 'file.csv'}")
        return None
    return [ini.relative_path(key, path) for path in paths]


def _tags(ini: Ini) -> list[str]:
    """Semicolons part the groupings, and commas the tags of one grouping."""
    groupings = [words_of(grouping) for grouping in (ini.text("aggregate_by") or "").split(";")]
    tags = [", ".join(grouping) for grouping in groupings if grouping]
    if ini.flag("avg_losses", default=True):
        tags.append("id")
    return list(dict.fromkeys(tags))


def _site_reach_km(ini: Ini, sites: Any) -> float:
    if isinstance(sites, dict):
        # Every asset within a grid has a point within a cell's diagonal.
        return math.sqrt(2) * float(sites["spacing_km"] or 0)
    key = "asset_hazard_distance"
    setting = ini.literal(key)
    if setting is not None:
        distances_km = setting.values() if isinstance(setting, dict) else [setting]
        with ini.about(key):
            return max(positive_numbers(key, distances_km))
    return SITE_REACH_KM
