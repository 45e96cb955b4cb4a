"""Computing hazard curves (PSHA), by integration or by counting events."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_number, check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.table import TableLike
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.hazard.curves import HazardCurves
from quakerisk.hazard.exceedance import checked_levels, exceedance_rates, summed_rates
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion, check_ground_motion
from quakerisk.hazard.imt import parse_imts
from quakerisk.hazard.integration import Integrator
from quakerisk.hazard.logic_tree import QUANTILES, LogicTree
from quakerisk.hazard.sites import named_sites
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.ruptures import RUPTURE_KINDS
from quakerisk.sources.source_model import SourceModel

METHODS = ("integration", "events")
USUAL_RUPTURES = 2**18
_FEWEST_RUPTURES = 64
_MOST_RUPTURES = 2**26
# The spread of this many independent parts gives the standard error.
_PARTS = 8
# An allowance for how many arrays of all curves are in memory at once, apart from those of a logic tree's cells.
_WORKING_COPIES = 10


class _EventGroup(NamedTuple):
    """The events of one independent part, source branch and region; and their cells, one for each of its models."""

    part: int
    cell_numbers: list[int]
    draws: Draws


class HazardStudy:
    """The checked arguments of `hazard_curves`, so that a job can check them long before it computes."""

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
        years: float | None = None,
        use_rates: bool = False,
    ) -> None:
        self._years = None if years is None else check_number("years", years, 0, above=True)
        check_choice("method", method, METHODS)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        check_ground_motion(ground_motion)
        self._samples_gmfs = method == "events"
        if not isinstance(sources, Catalog if self._samples_gmfs else Catalog | SourceModel):
            remedy = "Pass a Catalog, as sample() or event_set() gives one; or, to integrate, a SourceModel"
            raise refuse("sources", f"a {type(sources).__name__} is not allowed", remedy)
        needs_seed = self._samples_gmfs or samples is not None
        self._seed = check_seed(seed) if needs_seed else 0
        self._sites, self._site_names = named_sites(sites)
        self._imts = list(dict.fromkeys(parse_imts(imts)))
        self._levels = checked_levels(levels, self._imts)
        if not self._samples_gmfs:
            ground_motion = ground_motion.in_closed_form()
        self.gmf_sampler = GmfSampler(ground_motion, self._sites, self._imts)

        # A catalog is dealt out among the parts. A source model gives each part a whole quadrature of its own.
        if isinstance(sources, Catalog):
            self._catalogs = [sources]
        else:
            size = check_integer("ruptures", ruptures, _FEWEST_RUPTURES, _MOST_RUPTURES) // _PARTS
            self._catalogs = list(sources.quadratures(self._sites.lon, self._sites.lat, size, _PARTS, rupture))
        first = self._catalogs[0]
        self._tree = LogicTree(first, self.gmf_sampler, quantiles, samples, self._seed)
        # One for each of the sampler's IMTs. They have the same cells, and may differ in their weights.
        self._trees = []
        for imt in self.gmf_sampler.imts:
            has_own_weights = any(imt in branches.weights_by_imt for branches in ground_motion.branches.values())
            self._trees.append(
                LogicTree(first, self.gmf_sampler, self._tree.quantiles, samples, self._seed, imt)
                if has_own_weights
                else self._tree
            )
        # Whether the probabilities of exceedance differ from those at the mean rates.
        self.averages_poes = years is not None and self._tree.has_branches and not use_rates
        self._check_memory()
        self.warnings = [*first.warnings, *self.gmf_sampler.check(first), *self._tree.warnings]

    def _check_memory(self) -> None:
        copies = _WORKING_COPIES
        if self._tree.has_branches:
            copies += 3 * len(self._tree.cells)
        site_count = len(self._site_names)
        curve_count = site_count * len(self._imts)
        needed_bytes = copies * site_count * self._levels.nbytes
        check_memory("sites", f"{curve_count:,} curves", needed_bytes, "Use fewer sites or levels")

    def compute(self, run: Run) -> HazardCurves:
        sampler = self.gmf_sampler
        imt_numbers = sampler.imt_numbers(self._imts)
        # The sampler may have a primary IMT that was not asked for. Any levels will do for that.
        levels = np.ones((len(sampler.imts), self._levels.shape[1]))
        levels[imt_numbers] = self._levels
        rates, standard_errors, rates_by_cell = self._summed_rates(levels, run)
        quantile_rates = self._quantile_rates(rates_by_cell)
        poes = self._poes(rates, rates_by_cell)

        as_given = np.ix_(sampler.site, imt_numbers)
        return HazardCurves(
            pd.DataFrame({"site": self._site_names, "lon": self._sites.lon, "lat": self._sites.lat}),
            tuple(imt.name for imt in self._imts),
            self._levels,
            rates[as_given],
            standard_errors[as_given],
            tuple(self.warnings),
            {name: curves[as_given] for name, curves in quantile_rates.items()},
            self._years,
            None if poes is None else poes[as_given],
        )

    def _quantile_rates(self, rates_by_cell: Floats) -> dict[str, Floats]:
        by_imt = [tree.quantile_curves(rates_by_cell[:, :, number]) for number, tree in enumerate(self._trees)]
        return {name: np.stack([curves[name] for curves in by_imt], axis=1) for name in by_imt[0]}

    def _poes(self, mean_rates: Floats, rates_by_cell: Floats) -> Floats | None:
        if self._years is None:
            return None
        if not self.averages_poes:
            return -np.expm1(-self._years * mean_rates)
        by_imt = [tree.mean_poes(rates_by_cell[:, :, number], self._years) for number, tree in enumerate(self._trees)]
        return np.stack(by_imt, axis=1)

    def _event_groups(self) -> list[_EventGroup]:
        groups: list[_EventGroup] = []
        for part in range(_PARTS):
            catalog = self._catalogs[part % len(self._catalogs)]
            for cell_number, cell, rows in self._tree.events(catalog):
                if cell.model == 0:
                    rows_of_part = rows[part::_PARTS] if len(self._catalogs) == 1 else rows
                    groups.append(_EventGroup(part, [], Draws.of_rows(catalog, rows_of_part, self._seed)))
                groups[-1].cell_numbers.append(cell_number)
        return [group for group in groups if len(group.draws)]

    def _summed_rates(self, levels: Floats, run: Run) -> tuple[Floats, Floats, Floats]:
        """The tree's mean rates, their standard errors, and if it has branches each cell's rates."""
        tree = self._tree
        shape = (len(self.gmf_sampler.lon), *levels.shape)
        total = np.zeros(shape)
        squares = np.zeros(shape)
        by_cell = np.zeros((len(tree.cells) if tree.has_branches else 0, *shape))
        weights_by_cell_and_imt = np.array([[cell.weight for cell in of_imt.cells] for of_imt in self._trees]).T
        # Each quadrature has the whole rate of the sources.
        catalog_count = len(self._catalogs)

        groups = self._event_groups()
        results = zip(groups, self._rates_by_model(groups, levels, run), strict=True)
        for _, results_of_part in itertools.groupby(results, key=lambda result: result[0].part):
            part_rates = np.zeros(shape)
            for group, rates_by_model in results_of_part:
                for cell_number, rates in zip(group.cell_numbers, rates_by_model, strict=True):
                    part_rates += weights_by_cell_and_imt[cell_number, :, None] * rates / catalog_count
                    if tree.has_branches:
                        by_cell[cell_number] += rates / catalog_count
            total += part_rates
            squares += part_rates**2

        # The variance of a sum of n parts is n times their sample variance.
        squared_deviations = np.maximum(squares - total**2 / _PARTS, 0)
        return total, np.sqrt(squared_deviations * _PARTS / (_PARTS - 1)), by_cell

    def _rates_by_model(self, groups: Sequence[_EventGroup], levels: Floats, run: Run) -> Iterator[Floats]:
        """For each group in turn, its rates by model, site, IMT and level."""
        if not self._samples_gmfs:
            integrator = Integrator(self.gmf_sampler)
            yield from summed_rates(
                partial(integrator.exceedance_rates, levels), [group.draws for group in groups], run
            )
            return
        draws = [replace(group.draws, branch=model) for group in groups for model in range(len(group.cell_numbers))]
        results = exceedance_rates(self.gmf_sampler, draws, levels, sampled=True, run=run)
        for group in groups:
            yield np.array(list(itertools.islice(results, len(group.cell_numbers))))
        # This lets it close its progress bar.
        next(results, None)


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
    years: float | None = None,
    use_rates: bool = False,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> HazardCurves:
    """Compute the annual rate at which each IMT exceeds each level: a probabilistic seismic hazard analysis (PSHA).

    The rate at the level y is Σ λₑ P(Y > y | e), over the ruptures or events e with their annual rates λₑ.

    Parameters
    ----------
    sources : SourceModel or Catalog
        The earthquakes. The method "events" needs a catalog.
    sites : DataFrame or dict of columns
        `lon` and `lat` in degrees, and optionally an `id` or `name`, and site parameters such as `vs30` in m/s.
    ground_motion : GroundMotion
        The ground-motion models. In an integration, its `truncation` bounds the total residual.
    imts : str or list of str
        The intensity measure types, such as "PGA" or "SA(0.3)".
    levels : array_like or dict, optional
        In g or for PGV in cm/s: one list, or an equally long one for each IMT. By default there are 49, from 0.001 to
        10 g, or from 0.1 to 1000 cm/s.
    method : {"integration", "events"}, default "integration"
        "integration" takes P(Y > y | e) in closed form. "events" counts exceedances in one sampled ground-motion
        field for each event.
    seed : int, optional
        Needed for the method "events", and with `samples`.
    ruptures : int, default 262144
        About how many evenly spread ruptures a source model is integrated over.
    rupture : {"finite", "point"}, default "finite"
        The kind of those ruptures.
    quantiles : list of float, default (0.16, 0.5, 0.84)
        Which quantiles of a logic tree's paths to give, each from 0 to 1.
    samples : int, optional
        How many paths to sample for the quantiles. By default up to 10,000 are enumerated. The mean is exact anyway.
    years : float, optional
        The investigation time. With it, the curves also have probabilities of exceedance, for Poisson occurrence.
    use_rates : bool, default False
        Whether those are the probabilities at a logic tree's mean rates, and not the mean of its paths' probabilities.
        The annual rates are the mean of the paths' rates either way.
    threads : int, optional
        By default, all that are available. The result does not depend on it.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client or its scheduler's address, to spread the work over a cluster.

    Returns
    -------
    HazardCurves
        The curves, from which come hazard maps and uniform-hazard spectra.

    Examples
    --------
    >>> sites = {"name": ["Valparaíso", "Santiago"], "lon": [-71.62, -70.65], "lat": [-33.05, -33.45]}
    >>> hazard = qr.hazard_curves(sources, sites, ground_motion, "PGA", ruptures=2**14)
    >>> hazard.maps(475)[["site", "level"]].round(1)
             site  level
    0  Valparaíso    1.1
    1    Santiago    0.7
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
            years=years,
            use_rates=use_rates,
        )
        return study.compute(run)
