"""The ground motion, the catalog and the rupture of a job.ini."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from quakerisk.base.errors import suggest
from quakerisk.hazard.gmm.published import MODELS
from quakerisk.hazard.sites import UNKNOWN_DEPTH
from quakerisk.io.nrml.ruptures import read_rupture
from quakerisk.io.nrml.trees import ground_motion_tree, model_name
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.sources.files import read_sources
from quakerisk.jobs.openquake.ini import Ini
from quakerisk.sources.regions import ALL, region_key
from quakerisk.sources.source_model import SourceModel

_SPATIAL = {"JB2009": "JayaramBaker2009", "HM2018": "HeresiMiranda2019"}
_BETWEEN = {"GodaAtkinson2009": "GodaAtkinson2009", "NoCrossCorrelation": None}
# OpenQuake's way to say that there is none.
_NO_TRUNCATION = 99
_NOTABLE_KM, _MOST_KM = 1.0, 5.0
_SOURCES = "source_model_logic_tree_file"

Section = dict[str, Any]


def by_region(value: Any) -> Any:
    return {ALL if key == "default" else key: own for key, own in value.items()} if isinstance(value, dict) else value


class Shaking:
    def __init__(self, ini: Ini) -> None:
        self._ini, self.warnings = ini, list[str]()
        self._is_scenario = ini.has("rupture_model_file")

    @cached_property
    def _sources(self) -> SourceModel | None:
        """Read only if the trees leave something open, since the job itself will read them."""
        with self._ini.about(_SOURCES):
            return read_sources(self._ini.found(path)) if (path := self._ini.path(_SOURCES)) else None
        return None

    @cached_property
    def _models(self) -> dict[str, dict[str, float]]:
        """Of the regions that have sources."""
        ini, remedy = self._ini, "; quakerisk lacks it, and any model with parameters"
        if not ini.has("gsim_logic_tree_file"):
            ini.require("gsim")
            name = model_name(ini.text("gsim") or "")
            if name and name not in MODELS:
                ini.note("gsim", f"{name!r} is not supported{remedy}", suggest(name, MODELS))
            return {ALL: {name: 1.0}}
        tree = {}
        with ini.about("gsim_logic_tree_file"):
            tree = ground_motion_tree(ini.found(ini.path("gsim_logic_tree_file")))
        if self._is_scenario and len(tree) > 1:
            ini.note(
                "gsim_logic_tree_file", "a scenario's tree has several tectonic regions", "Keep the rupture's alone"
            )
        if (
            any(len(own) > 1 or own[0][1] not in MODELS for own in tree.values())
            and ini.has(_SOURCES)
            and self._sources
        ):
            used = {region_key(source.tectonic_region) for source in self._sources.sources}
            tree = {region: own for region, own in tree.items() if region == "*" or region_key(region) in used}
        models: dict[str, dict[str, float]] = {}
        for region, branches in tree.items():
            own = models[ALL if region == "*" else region] = {}
            for node, name, weight in branches:
                own[name] = own.get(name, 0) + weight
                if name not in MODELS:
                    ini.problems += node.refuse(f"{name!r} is not supported{remedy}", suggest(name, MODELS)).problems
        return models

    @property
    def _model_paths(self) -> int:
        return math.prod(map(len, self._models.values()))

    def _correlation(self) -> Section:
        ini = self._ini
        name, options = (
            ini.text("ground_motion_correlation_model"),
            ini.literal("ground_motion_correlation_params") or {},
        )
        if name and name not in _SPATIAL:
            ini.note("ground_motion_correlation_model", f"{name!r} is not supported", suggest(name, _SPATIAL))
        if not isinstance(options, dict) or any(value for key, value in options.items() if key != "vs30_clustering"):
            ini.note("ground_motion_correlation_params", f"{options!r} is not supported", "Give vs30_clustering alone")
            options = {}
        if (between := ini.text("cross_correlation")) and between not in _BETWEEN:
            ini.note("cross_correlation", f"{between!r} is not supported", suggest(between, _BETWEEN))
        return {
            "spatial_correlation": _SPATIAL.get(name or "", "none"),
            "vs30_clustering": (name == "JB2009" and options.get("vs30_clustering")) or None,
            "between_event_correlation": _BETWEEN.get(between or ""),
        }

    def ground_motion(self, *, sampled: bool = True) -> Section:
        ini = self._ini
        ini.require("maximum_distance", "truncation_level")
        truncation, kind = ini.number("truncation_level"), (ini.text("reference_vs30_type") or "inferred").lower()
        if kind not in ("measured", "inferred"):
            ini.note("reference_vs30_type", f"{kind!r} is unknown", "Give measured or inferred")
        depths = {
            name: ini.number(f"reference_depth_to_{name[1:]}km_per_sec", UNKNOWN_DEPTH) for name in ("z1pt0", "z2pt5")
        }
        site_model = ini.path(ini.first("site_model_file", "site_model_csv"))
        return {
            "models": {region: own if len(own) > 1 else next(iter(own)) for region, own in self._models.items()},
            **self._correlation(),
            "vs30": ini.number("reference_vs30_value"),
            "vs30measured": kind == "measured" or None,
            **{name: depth for name, depth in depths.items() if depth != UNKNOWN_DEPTH},
            "site_model": site_model,
            # OpenQuake takes the nearest point, however far.
            "site_model_reach_km": site_model and 20_000,
            "max_distance_km": by_region(ini.literal("maximum_distance")),
            "truncation": truncation if (truncation or 0) < _NO_TRUNCATION else None,
            "min_intensity": (sampled and ini.literal("minimum_intensity")) or None,
        }

    def _paths(self) -> int:
        with self._ini.about(_SOURCES):
            tree = read_nrml(self._ini.found(self._ini.path(_SOURCES)), "logicTree")
            if len(tree.below("logicTreeBranch")) > len(tree.below("logicTreeBranchSet")) and self._sources:
                return self._model_paths * len(self._sources.source_branches.get(ALL, [""]))
        return self._model_paths

    def catalog(self, *, sampled: bool) -> Section:
        """The event sets of all of OpenQuake's realisations become one, drawn from the tree's mean."""
        ini, years = self._ini, None
        if not ini.has(_SOURCES):
            remedy = (
                "Add it, a gmfs_csv, or for a scenario a rupture_model_file; or give the hazard job before this one"
            )
            ini.note(_SOURCES, "it is missing", remedy)
            return {}
        ini.require("investigation_time")
        if sampled:
            years = event_set_years(ini) * (ini.number("number_of_logic_tree_samples") or self._paths())
        return {
            "sources": ini.path(_SOURCES),
            "years": years,
            "mag_bin_width": ini.number("width_of_mfd_bin", above=True),
            "min_mag": by_region(ini.literal("minimum_magnitude")),
        }

    def earthquake(self) -> Section:
        ini, key = self._ini, "rupture_model_file"
        ini.require("number_of_ground_motion_fields")
        samples = int(ini.number("number_of_ground_motion_fields", 1) or 1) * self._model_paths
        if (path := str(ini.path(key))).lower().endswith(".csv"):
            ini.note(key, "ruptures in CSV are not supported", "Give one rupture in NRML")
            return {}
        with ini.about(key):
            rupture = read_rupture(ini.found(path))
            inputs = {field for own in self._models.values() for n in own if n in MODELS for field in MODELS[n].inputs}
            strays: Mapping[str, float] = {
                "surface": rupture.off_km,
                "hypocentre": max(
                    rupture.epicentre_off_km * bool(inputs & {"rhypo", "repi"}),
                    rupture.depth_off_km * bool(inputs & {"rhypo", "hypo_depth"}),
                ),
            }
            for what, off_km in strays.items():
                message = f"as a rectangle about its hypocentre, the rupture's {what} moves by up to {off_km:.1f} km"
                if off_km > _MOST_KM:
                    ini.note(key, message, f"Give one that moves by under {_MOST_KM:g} km")
                self.warnings += [f"In {path}, {message}."] * (off_km > _NOTABLE_KM)
            keys = {name: round(value, 6) for name, value in rupture.keys.items()}
            return {**keys, "tectonic_region": next(iter(self._models), ALL), "samples": samples}
        return {}


def event_set_years(ini: Ini) -> float:
    return (ini.number("investigation_time", above=True) or 1) * (ini.number("ses_per_logic_tree_path", 1) or 1)
