"""Logic trees of source and ground-motion models.

A realisation is a path through the tree: one branch of each branch set. Rates add over events, so a realisation's curve
is a weighted sum of those of a few cells: the events of one source branch and region, under one of that region's
models. Nothing is computed for each realisation but that sum.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_integer, check_number
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.regions import ALL

# The median, and for a normal distribution one standard deviation to each side.
QUANTILES = (0.16, 0.5, 0.84)
# A tree with more paths is sampled, so many times.
_MOST_ENUMERATED = 10_000
_MOST_SAMPLES = 100_000
# A source branch with fewer events gets a warning.
_FEW_EVENTS = 100
# Bounds the memory of the realisations' curves, to 32 MiB.
_VALUES_PER_BLOCK = 2**22
# The `source_branch` of events whose sources every path has.
_ON_EVERY_PATH = ""


class _BranchSet(NamedTuple):
    names: list[str]
    weights: Floats


@dataclass(frozen=True)
class Cell:
    """The events of one source branch and region, under one of the region's ground-motion models."""

    source_branch: str
    # Positions among the ground motion's regions, and among that region's models.
    region: int
    model: int
    # The model's weight. That of the source branch is in the events' rates already.
    weight: float


class LogicTree:
    """The realisations of a catalog's source branches and a sampler's ground-motion models.

    `table` has each realisation's `weight` and choices. `factors`, by realisation and cell, takes the rates of the
    `cells` to those of the realisations. The models have their default weights, or those of `imt`.
    """

    def __init__(
        self,
        catalog: Catalog,
        sampler: GmfSampler,
        quantiles: Iterable[float],
        samples: int | None,
        seed: int,
        imt: Imt | None = None,
    ) -> None:
        self._sampler = sampler
        self._imt = imt
        self._source_branches = catalog.source_branches
        if not isinstance(quantiles, Iterable):
            quantiles = [quantiles]
        self.quantiles = [check_number("quantiles", share, 0, 1) for share in quantiles]
        self.warnings: list[str] = []

        regions = self._regions = self._regions_with_events(catalog)
        branch_sets = self._branch_sets(catalog, regions.values())
        path_count = math.prod(len(branch_set.names) for branch_set in branch_sets.values())
        self.has_branches = path_count > 1
        if samples is not None:
            choices, self.weights = _sampled_paths(
                branch_sets, check_integer("samples", samples, 1, _MOST_SAMPLES), seed
            )
        elif path_count > _MOST_ENUMERATED:
            choices, self.weights = _sampled_paths(branch_sets, _MOST_ENUMERATED, seed)
            self.warnings.append(
                f"The logic tree has {path_count:,} paths; quantiles rest on a sample of {_MOST_ENUMERATED:,}."
            )
        else:
            choices, self.weights = _all_paths(branch_sets)
        self.table = _path_table(branch_sets, choices, self.weights)
        self.warnings += _thin_branch_warnings(catalog)

        source_factors = self._source_factors(catalog, choices)
        self.cells = list(self._cells(source_factors, regions))
        factors = []
        for cell in self.cells:
            takes_model = choices[f"model_{regions[cell.region]}"] == cell.model
            factors.append(source_factors[cell.source_branch] * takes_model)
        self.factors = np.column_stack(factors)

    def _regions_with_events(self, catalog: Catalog) -> dict[int, str]:
        """Those of the ground motion's regions that the catalog uses, by their positions."""
        ground_motion = self._sampler.ground_motion
        earthquakes, _ = catalog.earthquakes
        numbers = ground_motion.region_numbers(earthquakes["tectonic_region"].cat.categories)
        return {number: region for number, region in enumerate(ground_motion.branches) if number in numbers}

    def _branch_sets(self, catalog: Catalog, regions: Iterable[str]) -> dict[str, _BranchSet]:
        """By the names of their columns in `table`."""
        branch_sets = {}
        for region, weight_by_name in catalog.source_branches.items():
            branch_sets[f"sources_{region}"] = _BranchSet(list(weight_by_name), np.array(list(weight_by_name.values())))
        for region in regions:
            names = self._sampler.ground_motion.branches[region].names
            branch_sets[f"model_{region}"] = _BranchSet(names, self._model_weights(region))
        return branch_sets

    def _model_weights(self, region: str) -> Floats:
        branches = self._sampler.ground_motion.branches[region]
        return branches.weights if self._imt is None else branches.weights_of([self._imt])[:, 0]

    def _source_factors(self, catalog: Catalog, choices: dict[str, Indices]) -> dict[str, Floats]:
        """For each source branch, the factor on its events' rates in each realisation.

        Those rates include the branch's weight w, so the factor is 1/w on a path that takes the branch, and else 0.
        """
        factors = {_ON_EVERY_PATH: np.ones(len(self.weights))}
        for region, weight_by_name in catalog.source_branches.items():
            for number, (name, weight) in enumerate(weight_by_name.items()):
                takes_branch = choices[f"sources_{region}"] == number
                factors[f"{region}: {name}"] = takes_branch / weight
        return factors

    def _cells(self, source_branches: Iterable[str], regions: dict[int, str]) -> Iterator[Cell]:
        for source_branch in source_branches:
            for region_number, region in regions.items():
                if _may_have_events(source_branch, region):
                    for model_number, weight in enumerate(self._model_weights(region)):
                        yield Cell(source_branch, region_number, model_number, weight)

    def events(self, catalog: Catalog) -> Iterator[tuple[int, Cell, Indices]]:
        """Each cell that has events, with its number and their rows in a canonical order."""
        order = np.argsort(catalog.event_keys)
        region_numbers = self._sampler.region_numbers(catalog)
        rows = np.zeros(0, dtype=np.intp)
        for number, cell in enumerate(self.cells):
            # The cells of a region's models follow each other, and have the same events.
            if cell.model == 0:
                in_cell = region_numbers == cell.region
                if catalog.source_branches:
                    in_cell &= (catalog.events["source_branch"] == cell.source_branch).to_numpy()
                rows = order[in_cell[order]]
            if len(rows):
                yield number, cell, rows

    def mean_poes(self, by_cell: Floats, years: float) -> Floats:
        """The weighted mean over all paths of 1 − exp(−rate × years), from rates by cell and any further axes.

        Once the branch of the whole source model is chosen, the regions are independent. So are a region's own source
        branch sets, once its ground-motion model is chosen. The mean therefore needs no list of the paths.
        """
        exceedances = {
            (cell.source_branch, cell.region, cell.model): rates * years
            for cell, rates in zip(self.cells, by_cell, strict=True)
        }
        mean = np.zeros(by_cell.shape[1:])
        for source_branch, weight in self._weights_of_set(ALL).items() or [(None, 1.0)]:
            by_region = [self._region_poes(exceedances, region, source_branch, weight) for region in self._regions]
            mean += weight * reduce(_either, by_region)
        return mean

    def _region_poes(
        self, exceedances: Mapping[tuple[str, int, int], Floats], region: int, source_branch: str | None, weight: float
    ) -> Floats:
        """The mean for one region's events, on the paths that take this branch of the whole source model, if any."""

        def poes(branch: str | None, model: int, branch_weight: float) -> Floats:
            # The events' rates include the weight of their source branch.
            expected = exceedances.get((branch, region, model), 0.0) if branch is not None else 0.0
            return np.asarray(-np.expm1(-expected / branch_weight))

        mean = np.zeros(())
        for model, model_weight in enumerate(self._model_weights(self._regions[region])):
            of_model = _either(poes(_ON_EVERY_PATH, model, 1), poes(source_branch, model, weight))
            for set_name in self._source_branches:
                if set_name != ALL:
                    weights = self._weights_of_set(set_name)
                    of_set = sum(share * poes(branch, model, share) for branch, share in weights.items())
                    of_model = _either(of_model, np.asarray(of_set))
            mean = mean + model_weight * of_model
        return mean

    def _weights_of_set(self, region: str) -> dict[str, float]:
        """Those of a set of source branches, by the names that the events have for the branches."""
        return {f"{region}: {name}": weight for name, weight in self._source_branches.get(region, {}).items()}

    def quantile_curves(self, by_cell: Floats) -> dict[str, Floats]:
        """From rates by cell and any further axes, the weighted quantiles of the realisations along those axes.

        A quantile is the smallest rate that the realisations of at least that weight do not exceed.
        """
        if not (self.has_branches and self.quantiles):
            return {}
        flat = by_cell.reshape(len(self.cells), -1)
        block_size = max(_VALUES_PER_BLOCK // len(self.weights), 1)
        blocks = []
        for start in range(0, flat.shape[1], block_size):
            by_realisation = np.einsum("rc,cx->rx", self.factors, flat[:, start : start + block_size])
            blocks.append(
                np.quantile(by_realisation, self.quantiles, axis=0, weights=self.weights, method="inverted_cdf")
            )
        curves = np.hstack(blocks).reshape(len(self.quantiles), *by_cell.shape[1:])
        return {f"quantile_{share:g}": curve for share, curve in zip(self.quantiles, curves, strict=True)}


def _either(first: Floats, second: Floats) -> Floats:
    """The probability of at least one of two independent things, without the rounding of 1 − (1 − p)(1 − q)."""
    return first + second - first * second


def _all_paths(branch_sets: dict[str, _BranchSet]) -> tuple[dict[str, Indices], Floats]:
    """For each branch set, the branch that each path takes; and the paths' weights."""
    paths = itertools.product(*(range(len(branch_set.names)) for branch_set in branch_sets.values()))
    choices = dict(zip(branch_sets, np.array(list(paths)).T, strict=True))
    weights = np.prod([branch_set.weights[choices[name]] for name, branch_set in branch_sets.items()], axis=0)
    return choices, weights


def _sampled_paths(branch_sets: dict[str, _BranchSet], count: int, seed: int) -> tuple[dict[str, Indices], Floats]:
    """As `_all_paths`, for paths that are drawn by their weights and so count equally."""
    rng = np.random.Generator(np.random.Philox([seed, len(branch_sets)]))
    choices = {name: rng.choice(len(weights), count, p=weights) for name, (_, weights) in branch_sets.items()}
    return choices, np.full(count, 1 / count)


def _path_table(branch_sets: dict[str, _BranchSet], choices: dict[str, Indices], weights: Floats) -> pd.DataFrame:
    """A branch set that offers no choice gets no column."""
    columns = {"weight": weights}
    for name, branch_set in branch_sets.items():
        if len(branch_set.names) > 1:
            columns[name] = np.array(branch_set.names)[choices[name]]
    return pd.DataFrame(columns)


def _thin_branch_warnings(catalog: Catalog) -> list[str]:
    warnings = []
    for region, weight_by_name in catalog.source_branches.items():
        for name in weight_by_name:
            count = (catalog.events["source_branch"] == f"{region}: {name}").sum()
            if count < _FEW_EVENTS:
                warnings.append(f"The source branch {name} has {count} events: its paths' curves are rough or empty.")
    return warnings


def _may_have_events(source_branch: str, region: str) -> bool:
    """A source branch is named "region: name", and has events of that region alone unless it is "all"."""
    if source_branch == _ON_EVERY_PATH or region == ALL:
        return True
    return source_branch.split(":")[0] in (ALL, region)
