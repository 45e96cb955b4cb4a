"""Alternatives against a baseline, on the same events and the same random numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.execution.run import ClientLike, Progress, running
from quakerisk.risk.changes import Change, LossSample, change_at_return_period, change_in_mean, losses_differ
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel, LocatedModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel

BASELINE = "baseline"
_CURVE_ROWS = 300

# By loss type, a loss for each draw.
Losses = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Comparison:
    """How alternatives change the losses of a baseline, as `compare` returns it.

    Attributes
    ----------
    changes : DataFrame
        A row for each `alternative`, loss type (`measure`) and `return_period` in years, which is NaN for the average
        annual loss. It has the loss of the `baseline` and the alternative's `value`; the `change` and the
        `relative_change`, each with a 95 % interval from `_low` to `_high`; and the alternative's `rank`, where 1 cuts
        the most. Where `too_few_events` is true, the intervals may be too narrow, or the loss is not known.
    curves : DataFrame
        The loss curve of each `alternative`, the baseline included, and `measure`. The other columns are those of
        `EventLosses.curve`.
    warnings : tuple of str
        Among them, which intervals rest on too few events, and which alternatives change nothing or cannot share all
        random numbers with the baseline.

    Examples
    --------
    >>> events = qr.Catalog({"size": np.arange(1000.0)}, rate=1)
    >>> alternatives = {"tenth off": lambda theta, rng: 0.9 * theta[:, 0], "half": lambda theta, rng: theta[:, 0] / 2}
    >>> comparison = qr.compare(events, lambda theta, rng: theta[:, 0], alternatives, seed=1)
    >>> comparison.ranking()[["alternative", "relative_change"]]
      alternative  relative_change
    0        half             -0.5
    1   tenth off             -0.1
    """

    changes: pd.DataFrame
    curves: pd.DataFrame
    warnings: tuple[str, ...]

    def ranking(self, measure: str | None = None) -> pd.DataFrame:
        """Order the alternatives by how much they cut the average annual loss.

        Parameters
        ----------
        measure : str, optional
            The loss type, such as "deaths". By default the baseline's main one.

        Returns
        -------
        DataFrame
            Those rows of `changes`, with the largest cut first.
        """
        means = self.changes[self.changes["return_period"].isna()]
        loss_types = means["measure"].unique().tolist()
        measure = measure or loss_types[0]
        if measure not in loss_types:
            raise refuse("measure", f"{measure!r} is unknown", f"Use one of: {', '.join(loss_types)}")
        return means[means["measure"] == measure].sort_values("rank", kind="stable").reset_index(drop=True)


def compare(
    catalog: Catalog,
    baseline: LossModel | LossFunction,
    alternatives: Mapping[str, LossModel | LossFunction],
    *,
    seed: int,
    return_periods: Iterable[float] = (100, 500),
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> Comparison:
    """Compare alternatives, such as retrofits, with a baseline on the same events and the same random numbers.

    Sharing them makes most of the sampling error cancel in the changes.

    Parameters
    ----------
    catalog : Catalog
        The events, each with an annual rate.
    baseline : LossModel or callable
        The system as it is, or a function of ``(theta, rng)`` that returns a loss for each row of ``theta``.
    alternatives : dict of str to LossModel or callable
        By name. Each must have the baseline's loss types and units.
    seed : int
        Fixes every random number.
    return_periods : list of float, default (100, 500)
        In years. Their losses are compared, beside the average annual loss.
    threads : int, optional
        By default every core. It never changes the result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the work over. It never changes the result.

    Returns
    -------
    Comparison
        Each change with its 95 % interval, and every loss curve.

    Examples
    --------
    >>> on_soft_soil = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, vs30=250)
    >>> on_rock = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, vs30=1000)
    >>> today = qr.BuildingStock(stock.exposure, stock.fragility, on_soft_soil)
    >>> moved = qr.BuildingStock(stock.exposure, stock.fragility, on_rock)
    >>> changes = qr.compare(catalog, today, {"on rock": moved}, seed=1).changes
    >>> changes["return_period"].tolist()
    [nan, 100.0, 500.0]
    """
    check_catalog(catalog)
    if not isinstance(alternatives, Mapping) or not alternatives:
        raise refuse("alternatives", "there are none", 'Give a dict of loss models, as in {"retrofit": stock}')
    return_periods = positive_numbers("return_periods", return_periods)
    baseline_model = as_engine_model(baseline)
    alternative_models = {str(name): as_engine_model(model) for name, model in alternatives.items()}

    warnings = list(catalog.warnings)
    for name, model in alternative_models.items():
        warnings += check_comparable(name, baseline_model, model)
    draws = Draws.of_all(catalog, check_seed(seed))
    models = {BASELINE: baseline_model, **alternative_models}
    for model in models.values():
        warnings += model.check(catalog)

    with running(threads, progress, client) as run:
        losses = evaluate_loss_types(list(models.values()), draws, run)
    losses_by_model = dict(zip(models, losses, strict=True))
    return compare_losses(losses_by_model, draws, catalog.rates, independent_draws(catalog), return_periods, warnings)


def check_comparable(name: str, baseline: EngineModel, alternative: EngineModel) -> list[str]:
    """Refuse an alternative with other loss types, and warn where the random numbers cannot all be shared."""
    remedy = "Give it another name, and the baseline's measures and units"
    if name == BASELINE:
        raise refuse(f"alternatives.{name}", "the name is taken", remedy)
    if dict(alternative.loss_types) != dict(baseline.loss_types):
        message = f"it measures {_describe_loss_types(alternative)}, but the baseline {_describe_loss_types(baseline)}"
        raise refuse(f"alternatives.{name}", message, remedy)

    if not (isinstance(baseline, LocatedModel) and isinstance(alternative, LocatedModel)):
        return []
    if np.array_equal(baseline.residual_signature(), alternative.residual_signature()):
        return []
    return [f"{name} differs from the baseline in its sites or measures, so its fields differ by chance."]


def compare_losses(
    losses_by_model: Mapping[str, Losses],
    draws: Draws,
    rates: Floats,
    independent_count: float,
    return_periods: Sequence[float],
    warnings: Iterable[str] = (),
    samples_per_event: int = 1,
) -> Comparison:
    """From the losses of the baseline and then of each alternative, in draws that have these annual rates.

    The draws, or with several `samples_per_event` their events, stand for `independent_count` independent ones.
    """
    order = draws.canonical_order()
    ordered_rates = rates[order]
    change_rows = []
    curve_tables = []
    for loss_type in losses_by_model[BASELINE]:
        samples = {
            name: LossSample(losses[loss_type][order], ordered_rates, independent_count, samples_per_event)
            for name, losses in losses_by_model.items()
        }
        curve_tables += [_curve_table(name, loss_type, sample) for name, sample in samples.items()]
        baseline = samples.pop(BASELINE)
        for name, alternative in samples.items():
            change_rows.append([name, loss_type, np.nan, *change_in_mean(baseline, alternative)])
            for years in return_periods:
                change_rows.append([name, loss_type, years, *change_at_return_period(baseline, alternative, years)])

    changes = pd.DataFrame(change_rows, columns=["alternative", "measure", "return_period", *Change._fields])
    ranks = changes.groupby(["measure", "return_period"], dropna=False)["change"].rank(method="min")
    changes["rank"] = ranks.astype("Int64")
    warnings = [*warnings, *_warnings_of_few_events(changes), *_warnings_of_no_change(losses_by_model)]
    return Comparison(changes, pd.concat(curve_tables, ignore_index=True), tuple(dict.fromkeys(warnings)))


def _describe_loss_types(model: EngineModel) -> str:
    return ", ".join(f"{loss_type} in {unit}" for loss_type, unit in model.loss_types.items())


def _curve_table(name: str, loss_type: str, sample: LossSample) -> pd.DataFrame:
    table = sample.curve.table(_CURVE_ROWS)
    table.insert(0, "alternative", name)
    table.insert(1, "measure", loss_type)
    return table


def _warnings_of_few_events(changes: pd.DataFrame) -> list[str]:
    is_unknown = changes["change"].isna()
    is_rough = changes["too_few_events"] & ~is_unknown
    warnings = []
    if is_unknown.any():
        warnings.append(f"The catalog does not cover the return period of {_describe_changes(changes[is_unknown])}.")
    if is_rough.any():
        warnings.append(
            f"The 95 % intervals may be too narrow for {_describe_changes(changes[is_rough])}. They rest on too few "
            "events, as the column too_few_events shows: use more events, or more samples of a given earthquake."
        )
    return warnings


def _describe_changes(changes: pd.DataFrame) -> str:
    names = []
    for name, loss_type, years in zip(
        changes["alternative"], changes["measure"], changes["return_period"], strict=True
    ):
        statistic = "mean" if np.isnan(years) else f"{years:,g}-year"
        names.append(f"the {statistic} {loss_type} with {name}")
    return name_some(names, most=3)


def _warnings_of_no_change(losses_by_model: Mapping[str, Losses]) -> list[str]:
    baseline = losses_by_model[BASELINE]
    remedy = "check that its keys apply, and that the baseline does not have them already"
    warnings = []
    for name, losses in losses_by_model.items():
        if name == BASELINE:
            continue
        if not any(losses_differ(baseline[loss_type], losses[loss_type]) for loss_type in baseline):
            warnings.append(f"{name} changes no loss at all: {remedy}.")
    return warnings
