"""The settings of a job.ini that have no counterpart: harmless ones are listed, and all others refused."""

import re

from quakerisk.base.errors import suggest
from quakerisk.jobs.openquake.ini import Ini

_HARMLESS = {
    # How OpenQuake divides, caches and approximates its work.
    *("area_source_discretization", "complex_fault_mesh_spacing", "rupture_mesh_spacing", "pointsource_distance"),
    *("ps_grid_spacing", "collapse_level", "concurrent_tasks", "split_sources", "split_time", "tiling", "cache"),
    *("continuous_fragility_discretization", "steps_per_interval", "lrem_steps_per_interval", "max_sites_disagg"),
    *("max_potential_paths", "max_sites_correl", "max_gmvs_chunk", "gmf_max_gb", "optimize_same_id_sources", "strict"),
    *("minimum_engine_version", "ignore_encoding_errors", "complex_rupture_mesh_spacing", "collapse_gsim_logic_tree"),
    *("tile_spec", "max_weight", "split_by_gsim", "cholesky_limit", "max_data_transfer", "assets_per_site_limit"),
    # Its random numbers, and its sampling of a tree that is enumerated here.
    *("random_seed", "master_seed", "number_of_logic_tree_samples", "sampling_method", "oversampling", "collect_rlzs"),
    # Which tables it writes.
    *("export_dir", "exports", "mean", "std", "max", "mean_hazard_curves", "individual_rlzs", "individual_curves"),
    *("hazard_maps", "uniform_hazard_spectra", "hazard_curves_from_gmfs", "ground_motion_fields", "use_rates"),
    *("asset_loss_table", "conditional_loss_poes", "aggregate_loss_curves_types", "risk_investigation_time"),
    *("total_losses", "reaggregate_by", "modal_damage_state", "compare_with_classical", "mea_tau_phi", "siteid"),
    *("disagg_by_src", "disagg_outputs", "mag_bin_width", "distance_bin_width", "coordinate_bin_width"),
    *("num_epsilon_bins", "epsilon_star", "num_rlzs_disagg", "poes_disagg", "iml_disagg", "discard_assets"),
    *("custom_site_id", "imt_ref", "disagg_bin_edges", "postproc_args"),
    # Of models that are refused if the job uses them.
    *("reference_depth_to_1pt4km_per_sec", "floating_x_step", "floating_y_step", "vs30_tolerance"),
    # Used where they matter.
    *("intensity_measure_types", "intensity_measure_types_and_levels", "poes", "quantiles", "quantile_hazard_curves"),
    *("investigation_time", "ses_per_logic_tree_path", "number_of_ground_motion_fields", "return_periods"),
    *("minimum_intensity", "minimum_magnitude", "maximum_distance", "truncation_level", "width_of_mfd_bin", "gsim"),
    *("gsim_logic_tree_file", "ground_motion_correlation_model", "ground_motion_correlation_params"),
    *("cross_correlation", "reference_vs30_value", "reference_vs30_type", "reference_depth_to_1pt0km_per_sec"),
    *("reference_depth_to_2pt5km_per_sec", "asset_hazard_distance", "asset_correlation", "avg_losses", "time_event"),
    *("ignore_covs", "discrete_damage_distribution", "region", "ignore_master_seed"),
    *("horiz_comp_to_geom_mean", "with_betw_ratio"),
}
# A hazard job may hold what its risk job will need. Where it has sites of its own, an exposure only spares some.
_OF_RISK_ALONE = re.compile(
    r"(\w+_)?(vulnerability|fragility|consequence)(_retrofitted)?_file|taxonomy_mapping_(csv|file)"
    r"|exposure_file|aggregate_by|minimum_asset_loss"
)
# These only add tables, which they work out after the hazard curves.
_POSTPROCESSORS = ("compute_mrd", "conditional_spectrum", "disagg_by_rel_sources", "med_gmv", "median_spectrum")
# Whole analyses that we lack, and the keys that ask for them.
_LACKING_ANALYSES = {
    "conditioning on stations": re.compile(r"station_data_file|maximum_distance_stations"),
    "ShakeMap input": re.compile(r"shakemap_\w+"),
    "a secondary peril": re.compile(r"secondary_perils|sec_peril_params|(liquefaction|landslide)_\w+_file"),
}
_OFF = ("false", "no", "{}", "[]", "none")
_OFF_AT_ZERO = ("minimum_distance", "minimum_asset_loss")


def leftover_warnings(ini: Ini, *, is_hazard_job: bool) -> list[str]:
    """The `Ini` gets a problem for each unused setting that could change the answer."""
    harmless = []
    warnings = []
    for key, value in ini.unused().items():
        if key in _HARMLESS or _is_switched_off(key, value) or (is_hazard_job and _OF_RISK_ALONE.fullmatch(key)):
            harmless.append(key)
        elif key == "postproc_func" and value.removesuffix(".main") in _POSTPROCESSORS:
            warnings.append(f"The postproc_func {value} is not run: the results end with the hazard curves and maps.")
        else:
            ini.note_problem(key, _reason(key), _remedy(key))
    if harmless:
        message = "These settings are not used, and concern only how OpenQuake computes or what it writes"
        warnings.append(f"{message}: {', '.join(sorted(harmless))}.")
    if ini.overruled:
        keys = ", ".join(ini.overruled)
        warnings.append(f"The hazard job decides the shaking, so the risk job's {keys} is not used.")
    return warnings


def _reason(key: str) -> str:
    for analysis, its_keys in _LACKING_ANALYSES.items():
        if its_keys.fullmatch(key):
            return f"{analysis} is not supported"
    return "it is not supported in this job, and could change the answer"


def _is_switched_off(key: str, value: str) -> bool:
    is_zero = not value.strip("0.")
    return value.lower() in _OFF or (key in _OFF_AT_ZERO and is_zero)


def _remedy(key: str) -> str:
    remedy = "Remove it to run without it"
    hint = suggest(key, _HARMLESS)
    # The names of files are alike enough to mislead.
    if hint.startswith("Did you mean") and not key.endswith("_file"):
        return f"{remedy}. {hint}"
    return remedy
