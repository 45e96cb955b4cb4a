"""The ground motion, the catalog and the rupture of a job.ini."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from quakerisk.base.errors import suggest
from quakerisk.hazard.sites import UNKNOWN_DEPTH
from quakerisk.io.nrml.ruptures import Rupture, read_rupture
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.sources.files import read_sources
from quakerisk.jobs.openquake.gmm_tree import GmmTree
from quakerisk.jobs.openquake.ini import Ini, JobTable
from quakerisk.jobs.openquake.rupture_dict import earthquake_of_dict
from quakerisk.sources.regions import ALL
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.surfaces.surface import surface_of

# From OpenQuake's names of correlation models to ours.
_SPATIAL_CORRELATIONS = {"JB2009": "JayaramBaker2009", "HM2018": "HeresiMiranda2019"}
_BETWEEN_EVENT_CORRELATIONS = {"GodaAtkinson2009": "GodaAtkinson2009", "NoCrossCorrelation": None}
# OpenQuake's way to say that there is none.
_NO_TRUNCATION = 99
_LARGEST_DEVIATION_RATIO = 1000
# OpenQuake takes the nearest point of a site model, however far. This is half the way round the Earth.
_ANY_DISTANCE_KM = 20_000
# A hypocentre this far off its rupture gets a warning.
_NOTABLY_OFF_KM = 0.3

_SOURCE_TREE = "source_model_logic_tree_file"
_RUPTURE = "rupture_model_file"


class ShakingTranslator:
    """Makes the tables [catalog], [earthquake] and [ground_motion]. The `Ini` keeps the problems."""

    def __init__(self, ini: Ini) -> None:
        self.warnings: list[str] = []
        self._ini = ini

    def catalog(self, *, is_event_based: bool) -> JobTable:
        """The event sets of all of OpenQuake's realisations become one, drawn from the tree's mean."""
        ini = self._ini
        if not ini.has(_SOURCE_TREE):
            remedy = f"Add it, a gmfs_csv, or for a scenario a {_RUPTURE}; or give the hazard job before this one"
            ini.note_problem(_SOURCE_TREE, "it is missing", remedy)
            return {}
        ini.require("investigation_time")
        years = None
        if is_event_based:
            years_per_realisation = event_set_years(ini)
            realisations = ini.number("number_of_logic_tree_samples") or self._count_realisations()
            years = years_per_realisation * realisations
        return {
            "sources": ini.path(_SOURCE_TREE),
            "years": years,
            "mag_bin_width": ini.number("width_of_mfd_bin", above=True),
            "min_mag": _by_region(ini.literal("minimum_magnitude")),
        }

    def earthquake(self) -> JobTable:
        ini = self._ini
        ini.require("number_of_ground_motion_fields")
        fields_per_gmm = int(ini.number("number_of_ground_motion_fields", 1) or 1)
        samples = fields_per_gmm * self._count_gmm_paths()
        region = next(iter(self._gmm_tree.choices), ALL)
        if not ini.has(_RUPTURE):
            with ini.about("rupture_dict"):
                return earthquake_of_dict(ini.literal("rupture_dict")) | {"tectonic_region": region, "samples": samples}
            return {}
        path = str(ini.path(_RUPTURE))
        if path.lower().endswith(".csv"):
            ini.note_problem(_RUPTURE, "ruptures in CSV are not supported", "Give one rupture in NRML")
            return {}
        with ini.about(_RUPTURE):
            rupture = read_rupture(ini.locate(path))
            self.warnings += _hypocentre_warnings(rupture, path)
            return rupture.as_earthquake(region) | {"samples": samples}
        return {}

    def ground_motion(self, *, samples_fields: bool = True) -> JobTable:
        ini = self._ini
        ini.require("maximum_distance", "truncation_level")
        truncation = ini.number("truncation_level")
        if truncation is not None and truncation >= _NO_TRUNCATION:
            truncation = None
        is_vs30_measured = _is_vs30_measured(ini)
        basin_depths = _basin_depths(ini)
        site_model = ini.paths(ini.spelling("site_model_file", "site_model_csv"))
        table = {
            "models": self._gmm_tree.models(),
            # Integration takes one site and one IMT at a time.
            **(_correlation(ini) if samples_fields else {"spatial_correlation": "none"}),
            "between_event_share": _between_event_share(ini),
            "horiz_comp_to_geom_mean": ini.flag("horiz_comp_to_geom_mean") or None,
            "vs30": ini.number("reference_vs30_value"),
            "vs30measured": is_vs30_measured or None,
            **basin_depths,
            "site_model": site_model,
            "site_model_reach_km": _ANY_DISTANCE_KM if site_model else None,
            "max_distance_km": _by_region(ini.literal("maximum_distance")),
            "truncation": truncation,
        }
        if samples_fields:
            table["min_intensity"] = ini.literal("minimum_intensity") or None
        return table

    @cached_property
    def _sources(self) -> SourceModel | None:
        """Read only if the trees leave something open, since the job itself will read them."""
        path = self._ini.path(_SOURCE_TREE)
        if path:
            with self._ini.about(_SOURCE_TREE):
                return read_sources(self._ini.locate(path))
        return None

    def _source_regions(self) -> set[str] | None:
        return {source.tectonic_region for source in self._sources.sources} if self._sources else None

    @cached_property
    def _gmm_tree(self) -> GmmTree:
        tree = GmmTree(self._ini, self._source_regions)
        self.warnings += tree.warnings
        return tree

    def _count_gmm_paths(self) -> int:
        return math.prod(len(choices) for choices in self._gmm_tree.choices.values())

    def _count_realisations(self) -> int:
        ini = self._ini
        source_paths = 1
        with ini.about(_SOURCE_TREE):
            tree = read_nrml(ini.locate(ini.path(_SOURCE_TREE)), "logicTree")
            has_choices = len(tree.below("logicTreeBranch")) > len(tree.below("logicTreeBranchSet"))
            if has_choices and self._sources and ALL in self._sources.source_branches:
                source_paths = len(self._sources.source_branches[ALL])
        return source_paths * self._count_gmm_paths()


def _hypocentre_warnings(rupture: Rupture, path: str) -> list[str]:
    depths_km = np.vstack(surface_of(rupture.surface).rings())[:, 2]
    off_in_depth_km = max(depths_km.min() - rupture.depth_km, rupture.depth_km - depths_km.max(), 0)
    off_km = math.hypot(rupture.distances(rupture.lon, rupture.lat)["rjb"].item(), off_in_depth_km)
    if off_km < _NOTABLY_OFF_KM:
        return []
    return [
        f"In {path}, the hypocentre is at least {off_km:.1f} km off the rupture. It is used as given, where OpenQuake "
        "may move it to the rupture's middle."
    ]


def event_set_years(ini: Ini) -> float:
    """Those of one realisation."""
    investigation_years = ini.number("investigation_time", above=True) or 1
    event_sets = ini.number("ses_per_logic_tree_path", 1) or 1
    return investigation_years * event_sets


def _by_region(setting: Any) -> Any:
    if not isinstance(setting, dict):
        return setting
    return {ALL if region == "default" else region: value for region, value in setting.items()}


def _between_event_share(ini: Ini) -> float | None:
    """OpenQuake splits a total σ by k = φ/τ, and we by τ²/σ² = 1/(1 + k²)."""
    within_to_between = ini.number("with_betw_ratio", 0, _LARGEST_DEVIATION_RATIO, above=True)
    return None if within_to_between is None else 1 / (1 + within_to_between**2)


def _is_vs30_measured(ini: Ini) -> bool:
    kind = (ini.text("reference_vs30_type") or "inferred").lower()
    if kind not in ("measured", "inferred"):
        ini.note_problem("reference_vs30_type", f"{kind!r} is unknown", "Give measured or inferred")
    return kind == "measured"


def _basin_depths(ini: Ini) -> JobTable:
    depths = {
        "z1pt0": ini.number("reference_depth_to_1pt0km_per_sec", UNKNOWN_DEPTH),
        "z2pt5": ini.number("reference_depth_to_2pt5km_per_sec", UNKNOWN_DEPTH),
    }
    return {name: depth for name, depth in depths.items() if depth != UNKNOWN_DEPTH}


def _correlation(ini: Ini) -> JobTable:
    spatial = ini.text("ground_motion_correlation_model") or ""
    options = ini.literal("ground_motion_correlation_params") or {}
    between_event = ini.text("cross_correlation") or ""
    if spatial and spatial not in _SPATIAL_CORRELATIONS:
        remedy = suggest(spatial, _SPATIAL_CORRELATIONS)
        ini.note_problem("ground_motion_correlation_model", f"{spatial!r} is not supported", remedy)
    if not isinstance(options, dict) or any(value for key, value in options.items() if key != "vs30_clustering"):
        remedy = "Give vs30_clustering alone"
        ini.note_problem("ground_motion_correlation_params", f"{options!r} is not supported", remedy)
        options = {}
    if between_event and between_event not in _BETWEEN_EVENT_CORRELATIONS:
        remedy = suggest(between_event, _BETWEEN_EVENT_CORRELATIONS)
        ini.note_problem("cross_correlation", f"{between_event!r} is not supported", remedy)
    clustering = options.get("vs30_clustering") if spatial == "JB2009" else None
    return {
        "spatial_correlation": _SPATIAL_CORRELATIONS.get(spatial, "none"),
        "vs30_clustering": clustering or None,
        "between_event_correlation": _BETWEEN_EVENT_CORRELATIONS.get(between_event),
    }
