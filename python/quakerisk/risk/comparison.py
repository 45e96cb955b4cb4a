"""Alternatives against a baseline, on the same events and the same random numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk._errors import check_seed, positive_numbers, refuse
from quakerisk._run import Run
from quakerisk._types import Floats
from quakerisk.risk.curve import Z_95, LossCurve, sum_error
from quakerisk.risk.execution import evaluate_measures
from quakerisk.risk.simulation import check_catalog, draw_count
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.function import LossFunction, as_loss_model
from quakerisk.systems.loss_model import LocatedModel, LossModel

BASELINE = "baseline"
_RESAMPLES = 400
_ENDS = (0.025, 0.975)
# Resampling needs only the largest losses: those up to so many times the highest rate asked for, and so many more.
_TAIL_MARGIN, _TAIL_EVENTS = 2, 100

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


def _mean_change(before: Floats, after: Floats, count: float) -> list[float]:
    """From weighted losses. The errors are those of paired differences, and of their ratio by the delta method."""
    base, change = before.sum(), (after - before).sum()
    relative = change / base if base else np.nan
    spread = Z_95 * sum_error(change, ((after - before) ** 2).sum(), count)
    relative_spread = Z_95 * np.sqrt(((after - before - relative * before) ** 2).sum()) / (base or np.nan)
    return [
        base,
        after.sum(),
        change,
        change - spread,
        change + spread,
        relative,
        relative - relative_spread,
        relative + relative_spread,
    ]


def _resampled(series: Floats, rates: Floats, years: Sequence[float], seed: int) -> Floats:
    """Return-period losses by series, period and resample, in which all series count each event equally often."""
    targets, tails = 1 / np.array(years), []
    for losses in series:
        order = np.argsort(-losses, kind="stable")
        reached = np.searchsorted(np.cumsum(rates[order]), _TAIL_MARGIN * targets.max())
        tails.append(order[: reached + _TAIL_EVENTS])
    used, rng = np.unique(np.concatenate(tails)), np.random.Generator(np.random.Philox(seed))
    found = np.zeros((len(series), len(targets), _RESAMPLES))
    positions = [np.searchsorted(used, tail) for tail in tails]
    for resample in range(_RESAMPLES):
        weights = rates[used] * rng.poisson(size=len(used))
        for own, losses, tail, position in zip(found, series, tails, positions, strict=True):
            last = np.searchsorted(np.cumsum(weights[position]), targets * (1 - 1e-9))
            own[:, resample] = np.where(last < len(tail), losses[tail[np.minimum(last, len(tail) - 1)]], 0)
    return found


def _quantile_change(base: float, value: float, before: Floats, after: Floats) -> list[float]:
    if np.isnan(base + value):
        return [base, value, *[np.nan] * 6]
    ratios = after[before > 0] / before[before > 0] - 1
    relative = [value / base - 1, *np.quantile(ratios, _ENDS)] if base and len(ratios) else [np.nan] * 3
    return [base, value, value - base, *np.quantile(after - before, _ENDS), *relative]


def comparison(
    losses: Mapping[str, Losses],
    draws: Draws,
    weights: Floats,
    count: float,
    years: Sequence[float],
    warnings: Iterable[str] = (),
) -> Comparison:
    """From the losses of the baseline and of each alternative, in draws that stand for `count` independent ones."""
    order, rows, tables = np.lexsort((draws.samples, draws.keys)), [], []
    weights = weights[order]
    for measure in losses[BASELINE]:
        series = np.array([own[measure][order] for own in losses.values()])
        curves = [LossCurve(own, weights, count) for own in series]
        resampled = _resampled(series, weights, years, draws.seed) if years else np.zeros((len(series), 0))
        tables += [
            curve.table().assign(alternative=name, measure=measure) for name, curve in zip(losses, curves, strict=True)
        ]
        for number, name in list(enumerate(losses))[1:]:
            rows.append([name, measure, np.nan, *_mean_change(series[0] * weights, series[number] * weights, count)])
            for period, before, after in zip(years, resampled[0], resampled[number], strict=True):
                base, value = (0.0 if not series[k].any() else curves[k].at(period).loss for k in (0, number))
                rows.append([name, measure, period, *_quantile_change(base, value, before, after)])
    ranges = [name + end for name in ("change", "relative_change") for end in ("", "_low", "_high")]
    changes = pd.DataFrame(rows, columns=["alternative", "measure", "return_period", "baseline", "value", *ranges])
    changes["rank"] = (
        changes.groupby(["measure", "return_period"], dropna=False)["change"].rank(method="min").astype("Int64")
    )
    curve_table = pd.concat(tables, ignore_index=True)
    curve_table = curve_table[["alternative", "measure", *curve_table.columns[:-2]]]
    return Comparison(changes, curve_table, tuple(dict.fromkeys(warnings)))


def check_comparable(name: str, baseline: LossModel, other: LossModel) -> list[str]:
    """Warns where the random numbers cannot all be shared."""
    if name == BASELINE or dict(other._measures) != dict(baseline._measures):
        own, usual = (", ".join(f"{key} in {unit}" for key, unit in m._measures.items()) for m in (other, baseline))
        message = "the name is taken" if name == BASELINE else f"it measures {own}, but the baseline {usual}"
        raise refuse(f"alternatives.{name}", message, "Give it another name, and the baseline's measures and units")
    if not (isinstance(baseline, LocatedModel) and isinstance(other, LocatedModel)):
        return []
    same = np.array_equal(baseline._places(), other._places())
    return [
        f"{name} has other sites than the baseline, so its fields differ by chance, which widens its intervals."
    ] * (not same)


def compare(
    catalog: Catalog,
    baseline: LossModel | LossFunction,
    alternatives: Mapping[str, LossModel | LossFunction],
    *,
    seed: int,
    return_periods: Iterable[float] = (100, 500),
    threads: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Draw every event's losses under the baseline and under each alternative, with the same random numbers."""
    check_catalog(catalog)
    if not isinstance(alternatives, Mapping) or not alternatives:
        raise refuse("alternatives", "there are none", 'Give a dict of loss models, as in {"retrofit": stock}')
    years, run = positive_numbers("return_periods", return_periods), Run.of(threads, progress)
    first, others = as_loss_model(baseline), {str(name): as_loss_model(own) for name, own in alternatives.items()}
    warnings = [
        *catalog.warnings,
        *(text for name, own in others.items() for text in check_comparable(name, first, own)),
    ]
    models, draws = {BASELINE: first, **others}, Draws.of_all(catalog, check_seed(seed))
    warnings += [text for own in models.values() for text in own._check(catalog)]
    losses = {name: evaluate_measures(own, draws, run, name) for name, own in models.items()}
    return comparison(losses, draws, catalog.rates, draw_count(catalog), years, warnings)
