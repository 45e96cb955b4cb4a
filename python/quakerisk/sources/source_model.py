"""A source model, from which catalogs are drawn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_number, check_weights
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import as_table
from quakerisk.base.text import name_some
from quakerisk.sources.catalog import (
    EARTHQUAKE_PARAMETERS,
    Branches,
    Catalog,
    Sampler,
    check_room_for_events,
    event_generator,
)
from quakerisk.sources.mfd import Mfd
from quakerisk.sources.picked_events import PickedEvents, picked_events
from quakerisk.sources.points import pooled
from quakerisk.sources.regions import ALL, region_key, unmatched_warnings
from quakerisk.sources.ruptures import RUPTURE_KINDS
from quakerisk.sources.sampling import Patches, Picks
from quakerisk.sources.source import UNIFORMS_PER_EVENT, Source
from quakerisk.sources.source_tree import branch_sources, left_out_warnings, tree_regions

SAMPLING_SCHEMES = ("focused", "uniform-magnitude", "plain")
_MOST_RUPTURE_WARNINGS = 10
_MOST_YEARS = 1e15
_MEAN_RATE_CAVEAT = "Annual rates and average losses hold; probabilities of exceedance are approximate."
_CLUSTER_CAVEAT = (
    "Each earthquake of a cluster counts on its own, so a probability of exceedance may be too high by as many times "
    "as the cluster has earthquakes, and the loss of a whole cluster is not on the loss curve."
)


class Located(Protocol):
    """Anything with sites, such as an exposure or a loss model."""

    @property
    def lon(self) -> Floats: ...
    @property
    def lat(self) -> Floats: ...


class SourceModel(Immutable):
    """Seismic sources, from which catalogs are drawn. `read_sources` gives one.

    Attributes
    ----------
    rate : float
        The number of earthquakes a year, of all sources and magnitudes.
    warnings : tuple of str
        What was assumed or left out in reading it. Its catalogs have these too.

    Examples
    --------
    >>> sources = qr.read_sources("source_zones.geojson")
    >>> sources
    SourceModel(7 sources, ... events a year)
    >>> len(sources.sample(1000, seed=1, near=stock))
    1000
    """

    def __init__(
        self, sources: Sequence[Source], warnings: Sequence[str] = (), branches: Branches | None = None
    ) -> None:
        # In a canonical order, so that the order of a file changes no result.
        self.sources = tuple(sorted(sources, key=lambda source: source.id))
        self.source_branches = branches or {}
        self.warnings = tuple(warnings)
        self.rate = sum(source.rate_per_year for source in self.sources)

    def __repr__(self) -> str:
        return f"SourceModel({len(self.sources)} sources, {self.rate:.4g} events a year)"

    @classmethod
    def from_branches(
        cls, branches: Mapping[str, "SourceModel | Mapping[str, tuple[SourceModel, float]]"]
    ) -> "SourceModel":
        """Join source models in a logic tree.

        Parameters
        ----------
        branches : dict
            For each tectonic region a model, or a dict of named alternatives, each as (model, weight), whose weights
            sum to 1. A region takes its own sources from each model; "all" takes every one.

        Returns
        -------
        SourceModel
            The weighted mean: each source has its rate times the weight of its branch. In its catalogs, each event's
            `source_branch` says where it belongs.

        Examples
        --------
        >>> shallow = qr.crop_sources(sources, depth_km=(0, 40))
        >>> tree = qr.SourceModel.from_branches({"all": {"whole": (sources, 0.7), "shallow": (shallow, 0.3)}})
        >>> sorted(set(tree.sample(100, seed=1).to_frame()["source_branch"]))
        ['all: shallow', 'all: whole']
        """
        regions = tree_regions(branches if isinstance(branches, Mapping) else ())
        sources, warnings, branch_sets = [], [], {}
        for region, given in zip(regions, branches.values(), strict=True):
            models, weights = cls._alternatives(region, given)
            has_alternatives = len(models) > 1
            for name, model in models.items():
                label = f"{region}: {name}" if has_alternatives else ""
                taken = branch_sources(model.sources, region, label, weights[name])
                if not taken or model.source_branches:
                    message = f"{name or 'its model'} has no source of this region, or is a tree itself"
                    raise refuse(region, message, "Give another")
                sources += taken
                warnings += left_out_warnings(model.sources, name or region, regions)
                warnings += model.warnings
            if has_alternatives:
                branch_sets[region] = dict(sorted(weights.items()))
        distinct_warnings = list(dict.fromkeys(warnings))
        return cls(sources, distinct_warnings, branch_sets)

    @classmethod
    def _alternatives(cls, region: str, given: object) -> tuple[dict[str, "SourceModel"], dict[str, float]]:
        """One region's models and their checked weights, by name."""
        alternatives: Mapping[str, Any] = given if isinstance(given, Mapping) else {"": (given, 1.0)}
        for pair in alternatives.values():
            if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], cls)):
                remedy = "Give each as (what read_sources returns, its weight)"
                raise refuse(region, "an alternative is not allowed", remedy)
        models = {name: model for name, (model, _) in alternatives.items()}
        weights = check_weights(region, [weight for _, weight in alternatives.values()])
        return models, dict(zip(models, weights, strict=True))

    def sample(
        self,
        size: int,
        *,
        seed: int,
        sampling: str | None = None,
        rupture: str = "finite",
        near: Located | tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Catalog:
        """Draw a catalog of weighted events, by importance sampling.

        An event's annual rate is λ(x) / (q(x) size), where λ is the sources' rate density at its place and magnitude
        x, and q the density that it was drawn from. So every scheme estimates the same losses, with different errors.

        Parameters
        ----------
        size : int
            The number of events.
        seed : int
            The same seed gives the same catalog.
        sampling : {"focused", "uniform-magnitude", "plain"}, optional
            "focused" favours large earthquakes close to `near`, and is the default if that is given. Otherwise it is
            "uniform-magnitude", which draws places as the sources do and magnitudes uniformly (Rosero-Velásquez et al.
            2024, section 5.2). "plain" draws both as the sources do, and gives equal rates.
        rupture : {"finite", "point"}, default "finite"
            Surfaces with the area of each source's scaling relation, or points, which shake less.
        near : exposure, loss model or (lon, lat), optional
            The sites to focus on, in degrees.

        Returns
        -------
        Catalog
            Its rates sum to the model's `rate`, up to a small sampling error.

        Examples
        --------
        >>> catalog = sources.sample(5000, seed=1, near=([-71.6], [-33.0]))
        >>> round(catalog.rate / sources.rate, 1)
        1.0
        """
        size = check_integer("size", size, 1)
        check_room_for_events("size", size)
        if sampling is None:
            sampling = "uniform-magnitude" if near is None else "focused"
        check_choice("sampling", sampling, SAMPLING_SCHEMES)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        rng = event_generator(seed)
        if sampling == "plain":
            picks = self._patches.pick_plain(size, rng)
        elif sampling == "uniform-magnitude":
            picks = self._patches.pick_uniform_magnitude(size, rng)
        else:
            lon, lat = _sites_to_focus_on(near)
            focus = self._patches.focus_on(lon, lat, finite=rupture == "finite")
            picks = self._patches.pick_focused(focus, size, rng)
        events = self._events(picks, rng.random((UNIFORMS_PER_EVENT, size)), rupture)
        return self._catalog(events, picks, sampling, rupture)

    def event_set(self, years: float, *, seed: int, rupture: str = "finite") -> Catalog:
        """Draw a stochastic event set: the earthquakes of so many years, as a Poisson process.

        Parameters
        ----------
        years : float
            How long a time to simulate.
        seed : int
            The same seed gives the same catalog.
        rupture : {"finite", "point"}, default "finite"
            Surfaces with the area of each source's scaling relation, or points, which shake less.

        Returns
        -------
        Catalog
            About `rate` × `years` events. Each has the annual rate 1 / `years`, and a `year`, counted from 1.

        Examples
        --------
        >>> events = sources.event_set(10, seed=1).to_frame()
        >>> int(events["year"].max()), float(events["rate"].max())
        (10, 0.1)
        """
        years = check_number("years", years, 0, _MOST_YEARS, above=True)
        check_room_for_events("years", self.rate * years)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        rng = event_generator(seed)
        size = int(rng.poisson(self.rate * years))
        if not size:
            raise refuse("years", f"no earthquake happened in {years:g} years", "Simulate more years")
        picks = self._patches.pick_plain(size, rng)
        events = self._events(picks, rng.random((UNIFORMS_PER_EVENT, size)), rupture)
        events.table["year"] = np.sort(rng.random(size) * years).astype(np.int64) + 1
        events.rates[:] = 1 / years
        return self._catalog(events, picks, "plain", rupture, years)

    def quadratures(self, lon: Floats, lat: Floats, size: int, count: int, rupture: str) -> Iterator[Catalog]:
        """`count` independent sets of evenly spread ruptures to integrate over, densest where they matter to the sites.

        Each is a scrambled Sobol sequence, whose length is `size` rounded up to a power of two.

        :meta private:
        """
        from scipy.stats import qmc

        focus = self._patches.focus_on(lon, lat, finite=rupture == "finite")
        log2_size = max(size - 1, 1).bit_length()
        for scramble in range(count):
            uniforms = qmc.Sobol(1 + UNIFORMS_PER_EVENT, seed=scramble).random_base2(log2_size).T
            picks = self._patches.pick_evenly(focus, uniforms[0])
            yield self._catalog(self._events(picks, uniforms[1:], rupture), picks, "focused", rupture)

    def rupture_settings(self) -> dict[str, dict[str, object]]:
        """What each source's ruptures follow, defaults included. No strike or dip means that of the surface.

        :meta private:
        """
        return {source.id: {**vars(source.shape), **source.settings()} for source in self.sources}

    def in_magnitude_bins(self, width: float) -> "SourceModel":
        """With its Gutenberg-Richter MFDs in bins of this width.

        :meta private:
        """
        return self._with_mfds(lambda _, mfd: mfd.rounded_to(width))

    def above_magnitude(self, min_mag: float | Mapping[str, float]) -> "SourceModel":
        """Without the earthquakes below one magnitude, or below one for each region.

        :meta private:
        """
        if isinstance(min_mag, Mapping):
            by_region = {region_key(region): mag for region, mag in min_mag.items()}
        else:
            by_region = {ALL: min_mag}
        elsewhere = by_region.get(ALL, 0)
        model = self._with_mfds(lambda region, mfd: mfd.above(by_region.get(region_key(region), elsewhere)))
        unmatched = unmatched_warnings("min_mag", by_region, {source.tectonic_region for source in self.sources})
        return with_changes(model, warnings=(*self.warnings, *unmatched))

    def _with_mfds(self, change: Callable[[str, Mfd], tuple[float, Mfd]]) -> "SourceModel":
        """From a source's region and MFD, `change` gives a factor for its rate and its new MFD."""
        # Many sources share an MFD.
        change = cache(change)
        sources = []
        for source in self.sources:
            factor, mfd = change(source.tectonic_region, source.mfd)
            if factor:
                sources.append(replace(source, rate_per_year=source.rate_per_year * factor, mfd=mfd))
        if not sources:
            raise refuse("min_mag", "no source has earthquakes that large", "Lower it")
        return SourceModel(sources, self.warnings, self.source_branches)

    @cached_property
    def _patches(self) -> Patches:
        return Patches(pooled(self.sources))

    @cached_property
    def _rupture_warnings(self) -> list[str]:
        warnings = [warning for source in self.sources for warning in source.rupture_warnings()]
        more = len(warnings) - _MOST_RUPTURE_WARNINGS
        if more > 0:
            return [*warnings[:_MOST_RUPTURE_WARNINGS], f"{more:,} more sources have such a warning."]
        return warnings

    @cached_property
    def _occurrence_warnings(self) -> list[str]:
        warnings = []
        for occurrence in sorted({source.occurrence for source in self.sources} - {""}):
            ids = sorted({source.id for source in self.sources if source.occurrence == occurrence})
            warnings.append(
                f"The earthquakes of {name_some(ids)} are {occurrence}, and are taken as a Poisson process with their "
                f"mean rates. {_CLUSTER_CAVEAT if occurrence == 'clustered' else _MEAN_RATE_CAVEAT}"
            )
        return warnings

    def _events(self, picks: Picks, uniforms: Floats, rupture: str) -> PickedEvents:
        finite = rupture == "finite"
        return picked_events(self._patches, picks, uniforms, finite, has_branches=bool(self.source_branches))

    def _catalog(
        self, events: PickedEvents, picks: Picks, sampling: str, rupture: str, years: float | None = None
    ) -> Catalog:
        has_free_depth = any(source.has_free_depth for source in self.sources)
        warnings = [*self.warnings, *self._occurrence_warnings]
        if rupture == "finite":
            warnings += self._rupture_warnings
        sample_more = partial(self.sample, rupture=rupture)
        return Catalog.from_checked_columns(
            events.table,
            events.rates,
            None,
            density_kind="summed",
            fingerprints=events.fingerprints,
            free=EARTHQUAKE_PARAMETERS if has_free_depth else ("mag", "lon", "lat"),
            years=years,
            warnings=warnings,
            sampler=Sampler(sample_more, sampling, self._patches.cells(picks), self._patches, rupture == "finite"),
            branches=self.source_branches,
        )


def _sites_to_focus_on(near: Located | tuple[ArrayLike, ArrayLike] | None) -> tuple[Floats, Floats]:
    if near is None:
        raise refuse("near", "focused sampling needs something to focus on", "Pass near=exposure")
    lon, lat = near if isinstance(near, tuple | list) else (near.lon, near.lat)
    sites = as_table({"lon": np.atleast_1d(lon), "lat": np.atleast_1d(lat)}, "near")
    sites.require()
    coordinates = sites.coordinates()
    sites.finish()
    return coordinates
