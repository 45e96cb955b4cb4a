"""One given earthquake: its shaking and its losses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Texts
from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import measure_name, measure_unit
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.jobs.measured import Measured
from quakerisk.jobs.system import System
from quakerisk.report.drawing import INK, as_data_url, loss_axis, new_axes, site_map, stacked
from quakerisk.report.wording import coordinates, heading
from quakerisk.sources.draws import Draws
from quakerisk.systems.sums import totals_by

_SHARES = (0.05, 0.16, 0.5, 0.84, 0.95)
# Of the sample of fields that the shaking's quantiles rest on.
_MOST_VALUES = 2**27


def _exceedance(losses: Floats, unit: str) -> str:
    axes = new_axes(8.5, 3)
    axes.plot(np.quantile(losses, 1 - np.linspace(0.002, 1, 500)), np.linspace(0.2, 100, 500), color=INK)
    loss_axis(axes.xaxis, losses.max(), unit)
    axes.set(ylabel="Chance of at least that, %", xlim=(0, None), ylim=(0, 100))
    return as_data_url(axes)


def _shaking(field: GmfSampler, names: Texts | None, draws: Draws, run: Run) -> pd.DataFrame:
    some = draws[: max(_MOST_VALUES // (len(field.lon) * len(field.periods_s)), 64)]
    low, median, high = np.quantile(np.exp(field.sample(some, run.native())), _SHARES[1:4], axis=0)
    columns = {"lon": field.lon, "lat": field.lat, "vs30": field.site_parameters["vs30"]}
    for number, name in enumerate(map(measure_name, field.periods_s)):
        columns |= {name: median[:, number], f"{name}_low": low[:, number], f"{name}_high": high[:, number]}
    table = pd.DataFrame(columns)
    return table if names is None else table.iloc[field.site].reset_index(drop=True).assign(site=names)


def _by_tag(system: System, draws: Draws, run: Run) -> pd.DataFrame:
    tables = []
    for tag in system.tags:
        split = system.model.split_by(tag)
        mean, error = totals_by(tag, split, draws, np.full(len(draws), 1 / len(draws)), len(draws), run)
        tables.append(pd.DataFrame({"tag": tag, "label": split.labels, "mean_loss": mean, "standard_error": error}))
    return pd.concat(tables)


def _in_words(draws: Draws, are_given: bool) -> str:
    if are_given:
        return f"The losses in {len(draws):,} given fields of ground motion."
    event = draws.catalog.to_frame().iloc[0]
    place = f"{coordinates(event['lon'], event['lat'])}, {event['depth_km']:.3g} km deep"
    return f"Magnitude {event['mag']:g} at {place}, simulated {len(draws):,} times."


def earthquake(
    measured: Measured, fields: Mapping[str, GmfSampler], systems: Sequence[System], site_names: Texts | None
) -> Analysis:
    """Without `fields`, the draws are those of given ones."""
    draws, models = measured.draws, {system.name: system.model for system in systems}

    detailed = {system.name for system in systems if system.is_detailed}

    def compute(run: Run) -> Chapter:
        losses = {own.name: measured(own.whole or own.model, run)[own.measure] for own in systems}
        shaking = {
            name: _shaking(field, None if name in models else site_names, draws, run) for name, field in fields.items()
        }
        figures, files = [], {}
        if shaking:
            mapped = next(iter(shaking.values()))
            imt = str(mapped.columns[3])
            figures.append((site_map(mapped, imt, f"{imt} in {measure_unit(imt)}"), "The median shaking."))
            files["earthquake_shaking.csv"] = stacked(shaking)
        figures += [
            (_exceedance(own, models[name].unit), f"{heading(name)}: the loss.")
            for name, own in losses.items()
            if own.any() and name in detailed
        ]
        if losses:
            samples = draws.samples if fields else draws.catalog.event_id
            files["earthquake_losses.csv"] = stacked(
                {n: pd.DataFrame({"sample": samples, "loss": x}) for n, x in losses.items()}
            )
        if tagged := {system.name: _by_tag(system, draws, run) for system in systems if system.tags}:
            files["earthquake_losses_by_tag.csv"] = stacked(tagged)
        summary = {
            name: {
                "unit": models[name].unit,
                "mean_loss": own.mean(),
                "mean_loss_error": own.std() / np.sqrt(len(own)),
                "loss_quantiles": dict(zip(_SHARES, np.quantile(own, _SHARES), strict=True)),
            }
            for name, own in losses.items()
        }
        rows = [
            (heading(name), *(amount(x, models[name].unit) for x in (own.mean(), *np.quantile(own, _SHARES[::2]))))
            for name, own in losses.items()
        ]
        return Chapter(
            "earthquake",
            "The given earthquake",
            _in_words(draws, not fields),
            pd.DataFrame(rows, columns=["System", "Mean loss", "Low (5 %)", "Median", "High (95 %)"]) if rows else None,
            figures,
            files,
            summary,
        )

    # A model's check includes its field's.
    checked = [own.model.check(draws.catalog) for own in systems if not own.is_part]
    checked += [own.check(draws.catalog) for name, own in fields.items() if name not in models]
    return Analysis([*draws.catalog.warnings, *(text for texts in checked for text in texts)], compute)
