"""Logic trees of source and ground-motion models.

Rates add over events, so a realisation's curve is a weighted sum of those of a few cells: the events of one source
branch and region, under one of that region's models. Nothing is computed for each realisation but that sum.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_integer, check_number
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.regions import ALL

QUANTILES = (0.16, 0.5, 0.84)
_MOST_REALISATIONS = 10_000
_FEW_EVENTS = 100


@dataclass(frozen=True)
class Cell:
    source_branch: str
    region: int
    model: int
    # In the mean. That of the source branch is in the events' rates already.
    weight: float


class LogicTree:
    """`factors` takes cells to realisations; `table` has each realisation's `weight` and choices."""

    def __init__(
        self, catalog: Catalog, field: GmfSampler, quantiles: Iterable[float], samples: int | None, seed: int
    ) -> None:
        self._field, shaking = field, field.ground_motion
        self.quantiles = [
            check_number("quantiles", share, 0, 1)
            for share in (quantiles if isinstance(quantiles, Iterable) else [quantiles])
        ]
        present = np.unique(field.numbers_of(catalog.earthquakes[0]["tectonic_region"].cat.categories)).tolist()
        sets = {f"sources_{name}": list(own.items()) for name, own in catalog.source_branches.items()}
        regions = list(shaking._models)
        for region in (regions[number] for number in present):
            sets[f"model_{region}"] = [
                (m.name, w) for m, w in zip(shaking._models[region], shaking.model_weights[region], strict=True)
            ]
        weights = [np.array([weight for _, weight in own]) for own in sets.values()]
        count, self.warnings = math.prod(map(len, weights)), []
        self.has_branches = count > 1
        if samples is None and count <= _MOST_REALISATIONS:
            choices = np.array(list(itertools.product(*(range(len(own)) for own in weights)))).T
            self.weights = np.prod([own[chosen] for own, chosen in zip(weights, choices, strict=True)], axis=0)
        else:
            if samples is None:
                self.warnings.append(
                    f"The logic tree has {count:,} paths; quantiles rest on a sample of {_MOST_REALISATIONS:,}."
                )
            size = _MOST_REALISATIONS if samples is None else check_integer("samples", samples, 1, 100_000)
            rng = np.random.Generator(np.random.Philox([seed, len(sets)]))
            choices = np.array([rng.choice(len(own), size, p=own) for own in weights])
            self.weights = np.full(size, 1 / size)
        chosen = dict(zip(sets, choices, strict=True))
        named = {key: np.array([name for name, _ in own])[chosen[key]] for key, own in sets.items() if len(own) > 1}
        self.table = pd.DataFrame({"weight": self.weights, **named})

        source_factors = {"": np.ones(len(self.weights))}
        for key, own in catalog.source_branches.items():
            for number, (name, weight) in enumerate(own.items()):
                if (events := (catalog.events["source_branch"] == f"{key}: {name}").sum()) < _FEW_EVENTS:
                    self.warnings.append(
                        f"The source branch {name} has {events} events: its paths' curves are rough or empty."
                    )
                source_factors[f"{key}: {name}"] = (chosen[f"sources_{key}"] == number) / weight
        self.cells = [
            Cell(branch, region, model, weight)
            for branch, region in itertools.product(source_factors, present)
            if not branch or regions[region] == ALL or branch.split(":")[0] in (ALL, regions[region])
            for model, weight in enumerate(shaking.model_weights[regions[region]])
        ]
        self.factors = np.column_stack(
            [source_factors[c.source_branch] * (chosen[f"model_{regions[c.region]}"] == c.model) for c in self.cells]
        )

    def events(self, catalog: Catalog) -> Iterator[tuple[int, Cell, Indices]]:
        """Each cell that has events, with its number and their rows in a canonical order."""
        order = np.argsort(catalog.event_keys)
        regions, branches = (
            self._field.region_numbers(catalog),
            catalog.events["source_branch"] if catalog.source_branches else None,
        )
        for number, cell in enumerate(self.cells):
            own = (regions == cell.region) & (True if branches is None else (branches == cell.source_branch).to_numpy())
            if own.any():
                yield number, cell, order[own[order]]

    def quantile_curves(self, by_cell: Floats) -> dict[str, Floats]:
        """From values by cell and anything, the weighted quantiles of the realisations at each of those."""
        if not (self.has_branches and self.quantiles):
            return {}
        flat, step = by_cell.reshape(len(self.cells), -1), max(2**22 // len(self.weights), 1)
        parts = (
            np.einsum("rc,cx->rx", self.factors, flat[:, start : start + step])
            for start in range(0, flat.shape[1], step)
        )
        curves = np.hstack(
            [np.quantile(part, self.quantiles, axis=0, weights=self.weights, method="inverted_cdf") for part in parts]
        )
        return {
            f"quantile_{q:g}": curve.reshape(by_cell.shape[1:]) for q, curve in zip(self.quantiles, curves, strict=True)
        }
