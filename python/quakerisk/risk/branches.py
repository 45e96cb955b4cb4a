"""Loss curves over a logic tree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.hazard.logic_tree import QUANTILES, LogicTree
from quakerisk.risk.curve import LossCurve
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import LocatedModel
from quakerisk.systems.loss_model import LossModel


@dataclass(frozen=True, eq=False)
class BranchLosses:
    """The result of `simulate_logic_tree`.

    `curves` has rising values of `loss`, the mean `annual_rate` of reaching each, and that rate's quantiles.
    `realisations` has each path's `weight`, its choices and its `average_annual_loss`, whose mean is beside it.
    """

    curves: pd.DataFrame
    realisations: pd.DataFrame
    average_annual_loss: float
    warnings: tuple[str, ...]

    def return_period_losses(self, years: float | Iterable[float]) -> pd.DataFrame:
        """The `loss` on the mean curve and on each quantile's; NaN beyond the catalog."""
        periods, losses = np.array(positive_numbers("years", years)), np.append(0, self.curves["loss"])
        columns = {}
        for name, rates in self.curves.drop(columns="loss").items():
            reached = (rates.to_numpy()[:, None] * periods >= 1 - 1e-9).sum(axis=0)
            known = periods * np.min(rates[rates > 0].to_numpy(), initial=np.inf) <= 1 + 1e-9
            columns["loss" if name == "annual_rate" else name] = np.where(known, losses[reached], np.nan)
        return pd.DataFrame({"return_period": periods, **columns})


def simulate_tree_in_run(
    catalog: Catalog, model: LocatedModel, tree: LogicTree, seed: int, run: Run, warnings: list[str]
) -> BranchLosses:
    losses, rates, weights = ([np.zeros(0)] * len(tree.cells) for _ in range(3))
    with run.progress("Logic tree", len(tree.cells), "branches") as advance:
        for number, cell, rows in tree.events(catalog):
            losses[number] = evaluate(model, Draws.of_rows(catalog, rows, seed, branch=cell.model), run)
            rates[number], weights[number] = catalog.rates[rows], cell.weight * catalog.rates[rows]
            advance(number + 1)
    curves = LossCurve(np.concatenate(losses), np.concatenate(weights), math.inf).table()[["loss", "annual_rate"]]
    grid = curves["loss"].to_numpy()
    by_cell = [
        np.bincount(np.searchsorted(grid, own, "right"), rate, len(grid) + 1)
        for own, rate in zip(losses, rates, strict=True)
    ]
    reaching = np.cumsum(np.array(by_cell, dtype=float)[:, :0:-1], axis=1)[:, ::-1]
    annual = np.array([(own * rate).sum() for own, rate in zip(losses, rates, strict=True)])
    return BranchLosses(
        curves.assign(**tree.quantile_curves(reaching)) if len(grid) else curves,
        tree.table.assign(average_annual_loss=(tree.factors * annual).sum(axis=1)),
        float((annual * [cell.weight for cell in tree.cells]).sum()),
        (*warnings, *tree.warnings),
    )


def simulate_logic_tree(
    catalog: Catalog,
    model: LossModel,
    *,
    seed: int,
    quantiles: Iterable[float] = QUANTILES,
    samples: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> BranchLosses:
    """Draw every event's loss under each of its region's ground-motion models, with the same random numbers.

    The tree is that of the catalog's sources and the model's ground motion. It is enumerated, or with `samples`
    sampled, for its `quantiles`; the mean is exact either way.
    """
    check_catalog(catalog)
    if isinstance(model, LossModel):
        model = as_engine_model(model)
    if not isinstance(model, LocatedModel):
        raise refuse("model", f"a {type(model).__name__} has no ground motion", "Pass a model such as a BuildingStock")
    warnings, seed = [*catalog.warnings, *model.check(catalog)], check_seed(seed)
    tree = LogicTree(catalog, model.gmf_sampler, quantiles, samples, seed)
    with running(threads, progress, client) as run:
        return simulate_tree_in_run(catalog, model, tree, seed, run, warnings)
