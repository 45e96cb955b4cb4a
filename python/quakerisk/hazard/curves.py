"""Hazard curves, and the maps and spectra that are read off them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats, Texts
from quakerisk.base.checks import check_choice, check_integer, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.base.table import TableLike, as_table
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion, check_ground_motion
from quakerisk.hazard.imt import PGV, Imt, measure_name, period_of, periods_of
from quakerisk.hazard.logic_tree import QUANTILES, LogicTree
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.ruptures import RUPTURE_KINDS
from quakerisk.sources.source_model import SourceModel

METHODS = ("integration", "events")
USUAL_RUPTURES = 2**18
_USUAL_LEVELS_G = np.geomspace(0.001, 10, 49)
# The spread of this many independent parts gives the error.
_PARTS = 8


def levels_for(period_s: float, levels_g: Floats) -> Floats:
    """Levels that span as much of this measure's range: for PGV, 100 cm/s for each g."""
    return levels_g * (100 if period_s == PGV.period_s else 1)


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """The result of `hazard_curves`. Levels are in g, and for PGV in cm/s.

    `rates` holds the annual rates of exceedance by site, measure and level, and `levels` those by measure. With a
    logic tree they are its mean, and every table has a column for each quantile.
    """

    sites: pd.DataFrame
    imts: tuple[str, ...]
    levels: Floats
    rates: Floats
    standard_errors: Floats
    warnings: tuple[str, ...]
    quantile_rates: dict[str, Floats]

    def __repr__(self) -> str:
        return f"HazardCurves({len(self.sites):,} sites, {', '.join(self.imts)}, {len(self.warnings)} warnings)"

    def _table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """From columns by site, measure and anything."""
        shape = np.broadcast_shapes(*(column.shape for column in columns.values()))
        site, measure, _ = np.indices(shape).reshape(3, -1)
        table = self.sites.iloc[site].reset_index(drop=True).assign(imt=pd.Index(self.imts)[measure])
        return table.assign(**{name: np.broadcast_to(column, shape).ravel() for name, column in columns.items()})

    def curves(self) -> pd.DataFrame:
        """`site`, `lon`, `lat`, `imt`, `level`, `annual_rate` and its `standard_error`."""
        own = {"level": self.levels, "annual_rate": self.rates, "standard_error": self.standard_errors}
        return self._table(own | self.quantile_rates)

    def maps(self, return_periods: float | Iterable[float]) -> pd.DataFrame:
        """For each site, measure and `return_period`, the `level`; NaN where it lies beyond the curve's levels."""
        years = np.array(positive_numbers("return_periods", return_periods))
        curves = {"level": self.rates, **self.quantile_rates}
        found = {
            name: np.stack([interpolated_level_at(t, self.levels, own) for t in years], axis=-1)
            for name, own in curves.items()
        }
        return self._table({"return_period": years, **found})

    def spectra(self, return_periods: float | Iterable[float]) -> pd.DataFrame:
        """Uniform-hazard spectra: the rows of `maps` for PGA and SA, by site, return period and rising `period_s`."""
        table = self.maps(return_periods)
        table.insert(4, "period_s", table["imt"].map({name: period_of(name) for name in self.imts}))
        table = table.iloc[np.lexsort((table["period_s"], table["return_period"], pd.factorize(table["site"])[0]))]
        return table[table["period_s"] != PGV.period_s].reset_index(drop=True)


def named_sites(source: TableLike, name: str = "sites") -> tuple[Sites, Texts]:
    """Named by their `id` or `name`, or else numbered from 0."""
    table = as_table(source, name)
    column = next(filter(table.has, ("id", "name", "custom_site_id", "site_id")), None)
    names = table.text(column, unique=True) if column else np.arange(len(table)).astype(str).astype(object)
    return Sites.read(table, name), names


def _levels(levels: ArrayLike | Mapping[str, ArrayLike] | None, periods_s: Sequence[float]) -> Floats:
    if levels is None:
        return np.array([levels_for(period_s, _USUAL_LEVELS_G) for period_s in periods_s])
    by_period = (
        {period_of(k, "levels"): v for k, v in levels.items()}
        if isinstance(levels, Mapping)
        else dict.fromkeys(periods_s, levels)
    )
    if missing := [measure_name(period_s) for period_s in periods_s if period_s not in by_period]:
        raise refuse("levels", f"there are none for {', '.join(missing)}", "Give them for every measure")
    listed = [np.unique(positive_numbers("levels", np.ravel(by_period[period_s]).tolist())) for period_s in periods_s]
    if len(set(map(len, listed))) > 1:
        raise refuse("levels", "the measures differ in their number of levels", "Give each as many")
    return np.array(listed)


def exceedance_rates(
    field: GmfSampler, groups: Sequence[Draws], levels: Floats, sampled: bool, run: Run
) -> Iterator[Floats]:
    """For each group of draws in turn, by the field's own sites and measures."""
    parts = (part for draws in groups for part in draws.blocks(SUM_BLOCK))
    with run.progress("Hazard curves", sum(map(len, groups)), "events") as advance:
        results = run.results(partial(field.exceedance_rates, levels, sampled), parts, advance)
        for draws in groups:
            own = itertools.islice(results, math.ceil(len(draws) / SUM_BLOCK))
            yield sum((rates for _, rates in own), np.zeros((len(field.lon), *levels.shape)))


class HazardStudy:
    """The checked arguments of `hazard_curves`."""

    def __init__(
        self,
        sources: SourceModel | Catalog,
        sites: TableLike,
        ground_motion: GroundMotion,
        imts: str | Sequence[str],
        *,
        levels: ArrayLike | Mapping[str, ArrayLike] | None,
        method: str,
        seed: int | None,
        ruptures: int,
        rupture: str,
        quantiles: Iterable[float],
        samples: int | None,
    ) -> None:
        check_choice("method", method, METHODS)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        check_ground_motion(ground_motion)
        self._sampled = method == "events"
        if not isinstance(sources, Catalog if self._sampled else Catalog | SourceModel):
            remedy = "Pass a Catalog, as sample() or event_set() gives one; or, to integrate, a SourceModel"
            raise refuse("sources", f"a {type(sources).__name__} is not allowed", remedy)
        self._seed = check_seed(seed) if self._sampled or samples is not None else 0
        self._sites, self._names = named_sites(sites)
        self._periods_s = list(dict.fromkeys(periods_of(imts)))
        self._levels = _levels(levels, self._periods_s)
        shaking = ground_motion if self._sampled else ground_motion.without_correlation()
        self.gmf_sampler = GmfSampler(shaking, self._sites, list(map(Imt, self._periods_s)))
        self._is_split = isinstance(sources, Catalog)
        if isinstance(sources, Catalog):
            self._catalogs = [sources]
        else:
            size = check_integer("ruptures", ruptures, 64, 2**26) // _PARTS
            self._catalogs = list(sources.quadratures(self._sites.lon, self._sites.lat, size, _PARTS, rupture))
        first = self._catalogs[0]
        self._tree = LogicTree(first, self.gmf_sampler, quantiles, samples, self._seed)
        curves = len(self._names) * len(self._periods_s)
        copies = 10 + 2 * len(self._tree.cells) * self._tree.has_branches
        check_memory(
            "sites", f"{curves:,} curves", 8 * copies * curves * self._levels.shape[1], "Use fewer sites or levels"
        )
        self.warnings = [*first.warnings, *self.gmf_sampler.check(first), *self._tree.warnings]

    def compute(self, run: Run) -> HazardCurves:
        field, tree = self.gmf_sampler, self._tree
        measure = np.searchsorted(field.periods_s, self._periods_s)
        levels = np.ones((len(field.periods_s), self._levels.shape[1]))
        levels[measure] = self._levels
        total, squares = np.zeros((2, len(field.lon), *levels.shape))
        by_cell = np.zeros((len(tree.cells) * tree.has_branches, *total.shape))
        cells, groups = [], []
        for number in range(_PARTS):
            catalog = self._catalogs[number % len(self._catalogs)]
            for index, cell, rows in tree.events(catalog):
                rows = rows[number::_PARTS] if self._is_split else rows
                cells.append((number, index, cell.weight))
                groups.append(Draws.of_rows(catalog, rows, self._seed, branch=cell.model))
        found = zip(cells, exceedance_rates(field, groups, levels, self._sampled, run), strict=True)
        for _, part in itertools.groupby(found, lambda pair: pair[0][0]):
            mean = np.zeros_like(total)
            for (_, index, weight), rates in part:
                mean += weight * rates / len(self._catalogs)
                by_cell[index : index + 1] += rates / len(self._catalogs)
            total += mean
            squares += mean**2
        errors = np.sqrt(np.maximum(squares - total**2 / _PARTS, 0) * _PARTS / (_PARTS - 1))
        given = np.ix_(field.site, measure)
        return HazardCurves(
            pd.DataFrame({"site": self._names, "lon": self._sites.lon, "lat": self._sites.lat}),
            tuple(map(measure_name, self._periods_s)),
            self._levels,
            total[given],
            errors[given],
            tuple(self.warnings),
            {name: curves[given] for name, curves in tree.quantile_curves(by_cell).items()},
        )


def hazard_curves(
    sources: SourceModel | Catalog,
    sites: TableLike,
    ground_motion: GroundMotion,
    imts: str | Sequence[str],
    *,
    levels: ArrayLike | Mapping[str, ArrayLike] | None = None,
    method: str = "integration",
    seed: int | None = None,
    ruptures: int = USUAL_RUPTURES,
    rupture: str = "finite",
    quantiles: Iterable[float] = QUANTILES,
    samples: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> HazardCurves:
    """The annual rate at which each measure exceeds each level, at sites with `lon` and `lat`.

    "integration" takes the scatter of ground motion in closed form, over a catalog's events or over `ruptures`
    evenly spread ones of a source model. "events" counts in one sampled field for each event of a catalog, and
    needs a `seed`. `levels` is a list, or one for each measure. A logic tree is enumerated, or with `samples` and
    a `seed` sampled, for its `quantiles`.
    """
    with running(threads, progress, client) as run:
        study = HazardStudy(
            sources,
            sites,
            ground_motion,
            imts,
            levels=levels,
            method=method,
            seed=seed,
            ruptures=ruptures,
            rupture=rupture,
            quantiles=quantiles,
            samples=samples,
        )
        return study.compute(run)
