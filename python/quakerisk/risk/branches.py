"""Loss curves over a logic tree.

Rates add over events, so losses are drawn once for each cell of the tree: the events of one source branch and region,
under one ground-motion model. The curve of each realisation is a weighted sum of the cells' curves.

A job has its mean curve already, from draws that each pick their own ground-motion model. There the cells only tell how
far the realisations lie from the mean: at each annual rate, their mean curve is moved to the loss on the job's.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.return_periods import is_beyond, value_at
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.hazard.logic_tree import QUANTILES, LogicTree
from quakerisk.risk.curve import LossCurve
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import LocatedModel
from quakerisk.systems.loss_model import LossModel

# The level that every damaging event reaches, and no other.
_ANY_LOSS = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class BranchLosses:
    """Mean and quantile loss curves over a logic tree, as `simulate_logic_tree` returns them.

    Attributes
    ----------
    curves : DataFrame
        Rising values of `loss`, the mean `annual_rate` of reaching each, and that rate's quantiles over the
        realisations, in columns such as `quantile_0.84`. A tree without branches has no quantiles.
    realisations : DataFrame
        For each path through the tree, its `weight`, its choices and its `average_annual_loss`.
    average_annual_loss : float
        The mean over the tree.
    warnings : tuple of str
        What was dropped, clamped or extrapolated, and which branches have few events.

    Examples
    --------
    >>> result = qr.simulate_logic_tree(catalog, stock, seed=1)
    >>> list(result.return_period_losses([100, 500]))
    ['return_period', 'loss']
    """

    curves: pd.DataFrame
    realisations: pd.DataFrame
    average_annual_loss: float
    warnings: tuple[str, ...]

    def return_period_losses(self, years: float | Iterable[float]) -> pd.DataFrame:
        """Read t-year losses off the mean curve and off each quantile's.

        Parameters
        ----------
        years : float or list of float
            The return periods.

        Returns
        -------
        DataFrame
            `return_period`, the `loss` on the mean curve, and a column for each quantile. NaN beyond the catalog.
        """
        return_periods = positive_numbers("years", years)
        falling = self.curves.iloc[::-1]
        losses = falling["loss"].to_numpy()
        table = {"return_period": return_periods}
        for name, rates in falling.drop(columns="loss").items():
            column = "loss" if name == "annual_rate" else str(name)
            table[column] = [_loss_at(period, losses, rates.to_numpy()) for period in return_periods]
        return pd.DataFrame(table)


def _loss_at(years: float, falling_losses: Floats, rising_rates: Floats) -> float:
    # A quantile's curve may end before the largest losses.
    rarest_rate = np.min(rising_rates[rising_rates > 0], initial=np.inf)
    if is_beyond(years, rarest_rate):
        return math.nan
    return value_at(years, falling_losses, rising_rates)


def simulate_logic_tree(
    catalog: Catalog,
    model: LossModel,
    *,
    seed: int,
    quantiles: Iterable[float] = QUANTILES,
    samples: int | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> BranchLosses:
    """Draw every event's loss under each of its region's ground-motion models, with the same random numbers.

    The tree is that of the catalog's source branches and the model's ground-motion branches.

    Parameters
    ----------
    catalog : Catalog
        The earthquakes, each with an annual rate.
    model : LossModel
        The exposed system.
    seed : int
        Fixes every random number.
    quantiles : list of float, default (0.16, 0.5, 0.84)
        Of the annual rate of reaching each loss, over the tree's realisations.
    samples : int, optional
        The number of realisations to sample for the quantiles. By default all are taken, or 10,000 if there are more.
        The mean is exact either way.
    threads : int, optional
        By default every core. It never changes the result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the work over. It never changes the result.

    Returns
    -------
    BranchLosses
        The mean and quantile curves, and each realisation's average annual loss.

    Examples
    --------
    >>> interface = {"MontalvaEtAl2017SInter": 0.6, "ZhaoEtAl2006SInter": 0.4}
    >>> tree = qr.GroundMotion({"interface": interface, "intraslab": "MontalvaEtAl2017SSlab"}, vs30=500)
    >>> buildings = qr.BuildingStock(stock.exposure, stock.fragility, tree)
    >>> qr.simulate_logic_tree(catalog, buildings, seed=1).realisations["weight"].tolist()
    [0.6, 0.4]
    """
    check_catalog(catalog)
    if isinstance(model, LossModel):
        model = as_engine_model(model)
    if not isinstance(model, LocatedModel):
        raise refuse("model", f"a {type(model).__name__} has no ground motion", "Pass a model such as a BuildingStock")
    warnings = [*catalog.warnings, *model.check(catalog)]
    seed = check_seed(seed)
    tree = LogicTree(catalog, model.gmf_sampler, quantiles, samples, seed)
    with running(threads, progress, client) as run:
        cells = _evaluate_cells(catalog, model, tree, seed, run)
    mean = _mean_curve(cells).table()
    return _branch_losses(tree, cells, mean, mean["loss"].to_numpy(), None, warnings)


class _CellLosses(NamedTuple):
    """The losses and annual rates of a cell's events, and the cell's weight in the mean."""

    losses: Floats
    rates: Floats
    weight: float


def branches_around(
    estimate: EventLosses, model: LocatedModel, tree: LogicTree, return_periods: Sequence[float], seed: int, run: Run
) -> BranchLosses:
    """With the curve and the average of `estimate` as the tree's mean. The curves have a row at each return period."""
    cells = _evaluate_cells(estimate.catalog, model, tree, seed, run)
    mean = estimate.loss_curve.table(return_periods=return_periods)
    levels = _mean_curve(cells).losses_at(mean["return_period"].to_numpy())
    return _branch_losses(tree, cells, mean, np.maximum(levels, _ANY_LOSS), estimate.average_annual_loss, [])


def _branch_losses(
    tree: LogicTree,
    cells: list[_CellLosses],
    mean: pd.DataFrame,
    levels: Floats,
    known_annual_loss: float | None,
    warnings: list[str],
) -> BranchLosses:
    """For each row of the `mean` curve, `levels` has the loss that the cells reach as often."""
    curves = mean[["loss", "annual_rate"]]
    if len(curves):
        rates_by_cell = np.array([_rates_of_reaching(levels, cell) for cell in cells])
        curves = curves.assign(**tree.quantile_curves(rates_by_cell))

    annual_loss_by_cell = np.array([(cell.losses * cell.rates).sum() for cell in cells])
    annual_loss = float((annual_loss_by_cell * [cell.weight for cell in cells]).sum())
    if known_annual_loss is not None:
        annual_loss_by_cell *= known_annual_loss / (annual_loss or 1)
        annual_loss = known_annual_loss
    return BranchLosses(
        curves=curves,
        realisations=tree.table.assign(average_annual_loss=(tree.factors * annual_loss_by_cell).sum(axis=1)),
        average_annual_loss=annual_loss,
        warnings=(*warnings, *tree.warnings),
    )


def _evaluate_cells(catalog: Catalog, model: LocatedModel, tree: LogicTree, seed: int, run: Run) -> list[_CellLosses]:
    # A cell without events stays empty.
    cells = [_CellLosses(np.zeros(0), np.zeros(0), cell.weight) for cell in tree.cells]
    with run.progress("Logic tree", len(cells), "branches") as advance:
        for number, cell, rows in tree.events(catalog):
            losses = evaluate(model, Draws.of_rows(catalog, rows, seed, branch=cell.model), run)
            cells[number] = _CellLosses(losses, catalog.rates[rows], cell.weight)
            advance(number + 1)
    return cells


def _mean_curve(cells: list[_CellLosses]) -> LossCurve:
    losses = np.concatenate([cell.losses for cell in cells])
    rates = np.concatenate([cell.weight * cell.rates for cell in cells])
    return LossCurve(losses, rates, math.inf)


def _rates_of_reaching(rising_levels: Floats, cell: _CellLosses) -> Floats:
    levels_reached = np.searchsorted(rising_levels, cell.losses, side="right")
    # By the highest level that an event reaches, without the events that reach none.
    rates = np.bincount(levels_reached, cell.rates, len(rising_levels) + 1)[1:]
    return np.cumsum(rates[::-1], dtype=float)[::-1]
