"""One given earthquake: its shaking and its losses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Texts
from quakerisk.base.text import amount, coordinates
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.jobs.chapter import Analysis, Chapter, Figure, stacked
from quakerisk.jobs.charts import LossChances, SiteMap
from quakerisk.jobs.shared_losses import SharedLosses, WeightedDraws
from quakerisk.jobs.system import System, whole_systems
from quakerisk.sources.draws import Draws

_LOSS_QUANTILES = (0.05, 0.16, 0.5, 0.84, 0.95)
_TABLE_QUANTILES = {"Low (5 %)": 0.05, "Median": 0.5, "High (95 %)": 0.95}
# The median, and one standard deviation to either side.
_SHAKING_QUANTILES = (0.16, 0.5, 0.84)
# The shaking's quantiles rest on the first fields alone if all would hold more intensities than this: 0.5 GB.
_MOST_INTENSITIES = 2**27
_FEWEST_FIELDS = 64


def earthquake_analysis(
    losses: SharedLosses, samplers: Mapping[str, GmfSampler], systems: Sequence[System], site_names: Texts | None
) -> Analysis:
    """`samplers` has those of the systems, and that of the named sites. With none, the fields were given."""
    draws = losses.sample.draws
    system_names = {system.name for system in systems}
    warnings = list(draws.catalog.warnings)
    for system in whole_systems(systems):
        warnings += system.model.check(draws.catalog)
    for name, sampler in samplers.items():
        # A model's check has included that of its sampler.
        if name not in system_names:
            warnings += sampler.check(draws.catalog)

    def compute(run: Run) -> Chapter:
        by_system = {system: losses.of_system(system, run) for system in systems}
        files = {}
        figures = []
        if samplers:
            shaking = {
                name: _shaking_quantiles(sampler, None if name in system_names else site_names, draws, run)
                for name, sampler in samplers.items()
            }
            files["earthquake_shaking.csv"] = stacked(shaking)
            mapped = next(iter(samplers))
            imt = samplers[mapped].imts[0]
            median_map = SiteMap(shaking[mapped], imt.name, f"{imt.name} in {imt.unit}")
            figures.append(Figure(median_map, "The median shaking."))
        for system, samples in by_system.items():
            if samples.any() and system.is_detailed:
                figures.append(Figure(LossChances(samples, system.model.unit), f"{system.heading}: the loss."))
        if samplers:
            sample_names: Any = draws.samples
            text = _earthquake_in_words(draws)
        else:
            sample_names = draws.catalog.event_id
            text = f"The losses in {len(draws):,} given fields of ground motion."
        return Chapter(
            "earthquake",
            title="The given earthquake",
            text=text,
            table=_loss_table(by_system) if systems else None,
            figures=figures,
            files=files | _loss_files(by_system, sample_names, losses.sample, run),
            summary={system.name: _loss_summary(samples, system.model.unit) for system, samples in by_system.items()},
        )

    return Analysis(compute, warnings)


def _shaking_quantiles(sampler: GmfSampler, site_names: Texts | None, draws: Draws, run: Run) -> pd.DataFrame:
    """A row for each of the sampler's distinct sites; or with `site_names`, for each site as it was given."""
    most_fields = max(_MOST_INTENSITIES // (len(sampler.lon) * len(sampler.imts)), _FEWEST_FIELDS)
    intensities = np.exp(sampler.sample(draws[:most_fields], run.native()))
    low, median, high = np.quantile(intensities, _SHAKING_QUANTILES, axis=0)
    columns = {"lon": sampler.lon, "lat": sampler.lat, "vs30": sampler.site_parameters["vs30"]}
    for number, imt in enumerate(sampler.imts):
        columns[imt.name] = median[:, number]
        columns[f"{imt.name}_low"] = low[:, number]
        columns[f"{imt.name}_high"] = high[:, number]
    table = pd.DataFrame(columns)
    if site_names is None:
        return table
    return table.iloc[sampler.site].reset_index(drop=True).assign(site=site_names)


def _loss_files(
    by_system: Mapping[System, Floats], sample_names: Any, sample: WeightedDraws, run: Run
) -> dict[str, pd.DataFrame]:
    losses = {}
    by_tag = {}
    for system, samples in by_system.items():
        losses[system.name] = pd.DataFrame({"sample": sample_names, "loss": samples})
        if system.tags:
            by_tag[system.name] = pd.concat([_means_by(tag, system, sample, run) for tag in system.tags])
    tables_by_file = {"earthquake_losses.csv": losses, "earthquake_losses_by_tag.csv": by_tag}
    return {file: stacked(tables) for file, tables in tables_by_file.items() if tables}


def _means_by(tag: str, system: System, sample: WeightedDraws, run: Run) -> pd.DataFrame:
    split = system.model.split_by(tag)
    means, errors = sample.means_by(tag, split, run)
    return pd.DataFrame({"tag": tag, "label": split.labels, "mean_loss": means, "standard_error": errors})


def _loss_summary(losses: Floats, unit: str) -> dict[str, Any]:
    return {
        "unit": unit,
        "mean_loss": losses.mean(),
        "mean_loss_error": losses.std() / np.sqrt(len(losses)),
        "loss_quantiles": dict(zip(_LOSS_QUANTILES, np.quantile(losses, _LOSS_QUANTILES), strict=True)),
    }


def _loss_table(by_system: Mapping[System, Floats]) -> pd.DataFrame:
    rows = []
    for system, losses in by_system.items():
        figures = [losses.mean(), *np.quantile(losses, list(_TABLE_QUANTILES.values()))]
        rows.append([system.heading, *(amount(loss, system.model.unit) for loss in figures)])
    return pd.DataFrame(rows, columns=["System", "Mean loss", *_TABLE_QUANTILES])


def _earthquake_in_words(draws: Draws) -> str:
    event = draws.catalog.to_frame().iloc[0]
    place = f"{coordinates(event['lon'], event['lat'])}, {event['depth_km']:.3g} km deep"
    return f"Magnitude {event['mag']:g} at {place}, simulated {len(draws):,} times."
