"""Alternatives against a baseline, on the same events and the same random numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.sampling_error import Z_95, sum_error
from quakerisk.execution.run import ClientLike, running
from quakerisk.risk.curve import LossCurve, ReturnPeriodLoss
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel, LocatedModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel

BASELINE = "baseline"
_CURVE_ROWS = 300

# By measure, a loss for each draw.
Losses = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`.

    `changes` has a row for each `alternative`, `measure` and `return_period`, which is NaN for the annual mean: the
    `baseline`'s and the alternative's `value`, the `change` and the `relative_change`, each with a 95 % interval as
    `_low` and `_high`, and the alternative's `rank`, where 1 cuts the most. `curves` has every loss curve.
    """

    changes: pd.DataFrame
    curves: pd.DataFrame
    warnings: tuple[str, ...]

    def ranking(self, measure: str | None = None) -> pd.DataFrame:
        """The changes in the annual mean of a measure, by default the model's own, with the largest cut first."""
        means = self.changes[self.changes["return_period"].isna()]
        if (measure := measure or means["measure"].iloc[0]) not in set(means["measure"]):
            raise refuse("measure", f"{measure!r} is unknown", f"Use one of: {', '.join(means['measure'].unique())}")
        return means[means["measure"] == measure].sort_values("rank", kind="stable").reset_index(drop=True)


def _row(base: float, value: float, spread: float, ratio_spread: float) -> list[float]:
    """From the half-widths of the intervals of value - base and, by the delta method, of value - ratio * base."""
    ends = np.array([0, -1, 1])
    return [base, value, *(value - base + ends * spread), *((value - base + ends * ratio_spread) / (base or np.nan))]


def _mean_change(before: Floats, after: Floats, count: float) -> list[float]:
    """From weighted losses, paired event by event."""
    base, value = before.sum(), after.sum()
    spread, ratio_spread = (
        Z_95 * float(sum_error(own.sum(), (own**2).sum(), count))
        for own in (after - before, after - value / (base or np.nan) * before)
    )
    return _row(base, value, spread, ratio_spread)


def _quantile_change(ends: Sequence[ReturnPeriodLoss], series: Floats, weights: Floats, count: float) -> list[float]:
    """The errors of two return-period losses are correlated as those of the rates of reaching them are."""
    (base, base_error), (value, error) = (
        (own.loss, own.standard_error) if losses.any() else (0, 0) for own, losses in zip(ends, series, strict=True)
    )
    terms = weights * (series >= np.array([[base], [value]])) * (series > 0)
    covariance = np.einsum("ae,be->ab", terms, terms) - np.outer(terms.sum(axis=1), terms.sum(axis=1)) / count
    shared = covariance[0, 1] / (np.sqrt(max(covariance[0, 0] * covariance[1, 1], 0)) or np.inf)

    def spread(factor: float) -> float:
        """Of value - factor * base."""
        return float(
            Z_95
            * np.sqrt(np.maximum(error**2 + (factor * base_error) ** 2 - 2 * shared * error * factor * base_error, 0))
        )

    return _row(base, value, spread(1), spread(value / (base or np.nan)))


def compare_losses(
    losses: Mapping[str, Losses],
    draws: Draws,
    weights: Floats,
    count: float,
    years: Sequence[float],
    warnings: Iterable[str] = (),
) -> Comparison:
    """From the losses of the baseline and of each alternative, in draws that stand for `count` independent ones."""
    order, rows, tables = draws.canonical_order(), [], []
    weights = weights[order]
    for measure in losses[BASELINE]:
        series = np.array([own[measure][order] for own in losses.values()])
        curves = [LossCurve(own, weights, count) for own in series]
        tables += [
            curve.table(_CURVE_ROWS).assign(alternative=name, measure=measure)
            for name, curve in zip(losses, curves, strict=True)
        ]
        usual = [curves[0].at(period) for period in years]
        for number, name in list(enumerate(losses))[1:]:
            rows.append([name, measure, np.nan, *_mean_change(series[0] * weights, series[number] * weights, count)])
            for period, base in zip(years, usual, strict=True):
                ends = base, curves[number].at(period)
                rows.append([name, measure, period, *_quantile_change(ends, series[[0, number]], weights, count)])
    ranges = [name + end for name in ("change", "relative_change") for end in ("", "_low", "_high")]
    changes = pd.DataFrame(rows, columns=["alternative", "measure", "return_period", "baseline", "value", *ranges])
    changes["rank"] = (
        changes.groupby(["measure", "return_period"], dropna=False)["change"].rank(method="min").astype("Int64")
    )
    curve_table = pd.concat(tables, ignore_index=True)
    curve_table = curve_table[["alternative", "measure", *curve_table.columns[:-2]]]
    idle = [
        f"{name} changes no loss at all: check that its keys apply, and that the baseline does not have them already."
        for name, own in list(losses.items())[1:]
        if all(np.allclose(own[measure], base, rtol=1e-12, atol=0) for measure, base in losses[BASELINE].items())
    ]
    return Comparison(changes, curve_table, tuple(dict.fromkeys([*warnings, *idle])))


def check_comparable(name: str, baseline: EngineModel, other: EngineModel) -> list[str]:
    """Warns where the random numbers cannot all be shared."""
    if name == BASELINE or dict(other.loss_types) != dict(baseline.loss_types):
        own, usual = (", ".join(f"{key} in {unit}" for key, unit in m.loss_types.items()) for m in (other, baseline))
        message = "the name is taken" if name == BASELINE else f"it measures {own}, but the baseline {usual}"
        raise refuse(f"alternatives.{name}", message, "Give it another name, and the baseline's measures and units")
    if not (isinstance(baseline, LocatedModel) and isinstance(other, LocatedModel)):
        return []
    if np.array_equal(baseline.residual_signature(), other.residual_signature()):
        return []
    return [f"{name} differs from the baseline in its sites or measures, so its fields differ by chance."]


def compare(
    catalog: Catalog,
    baseline: LossModel | LossFunction,
    alternatives: Mapping[str, LossModel | LossFunction],
    *,
    seed: int,
    return_periods: Iterable[float] = (100, 500),
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> Comparison:
    """Draw every event's losses under the baseline and under each alternative, with the same random numbers."""
    check_catalog(catalog)
    if not isinstance(alternatives, Mapping) or not alternatives:
        raise refuse("alternatives", "there are none", 'Give a dict of loss models, as in {"retrofit": stock}')
    years = positive_numbers("return_periods", return_periods)
    first, others = as_engine_model(baseline), {str(name): as_engine_model(own) for name, own in alternatives.items()}
    warnings = [
        *catalog.warnings,
        *(text for name, own in others.items() for text in check_comparable(name, first, own)),
    ]
    models, draws = {BASELINE: first, **others}, Draws.of_all(catalog, check_seed(seed))
    warnings += [text for own in models.values() for text in own.check(catalog)]
    with running(threads, progress, client) as run:
        losses = dict(zip(models, evaluate_loss_types(list(models.values()), draws, run), strict=True))
    return compare_losses(losses, draws, catalog.rates, independent_draws(catalog), years, warnings)
