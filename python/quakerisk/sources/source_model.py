"""A source model, from which catalogs are drawn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.checks import check_choice, check_integer, check_number, check_seed, check_weights
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import as_table
from quakerisk.sources.catalog import EARTHQUAKE_PARAMETERS, Branches, Catalog, Sampler, check_room_for_events
from quakerisk.sources.mfd import GutenbergRichter, Mfd
from quakerisk.sources.points import pooled
from quakerisk.sources.regions import ALL, region_key, unmatched_warnings
from quakerisk.sources.ruptures import RUPTURE_COLUMNS, RUPTURE_KINDS
from quakerisk.sources.sampling import Patches, Picks
from quakerisk.sources.source import Source

SAMPLING_SCHEMES = ("focused", "uniform-magnitude", "plain")
_SOURCES_NAMED = 10


class Located(Protocol):
    @property
    def lon(self) -> Floats: ...
    @property
    def lat(self) -> Floats: ...


def _generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.Philox(check_seed(seed)))


class SourceModel(Immutable):
    """Sources, as `read_sources` gives them. `rate` is their number of events a year."""

    def __init__(
        self, sources: Sequence[Source], warnings: Sequence[str] = (), branches: Branches | None = None
    ) -> None:
        self.sources, self.source_branches = tuple(sorted(sources, key=lambda source: source.id)), branches or {}
        self.warnings = tuple(warnings)
        self.rate = sum(source.rate_per_year for source in self.sources)

    @classmethod
    def from_branches(
        cls, branches: Mapping[str, "SourceModel | Mapping[str, tuple[SourceModel, float]]"]
    ) -> "SourceModel":
        """A logic tree: for each tectonic region a model, or named alternatives, each as (model, weight).

        A region takes its own sources from each model; "all" takes every one. Catalogs are drawn from the weighted
        mean, and each event's `source_branch` says where it belongs.
        """
        keys = [region_key(str(region)) for region in branches] if isinstance(branches, Mapping) else []
        if not keys or len(set(keys)) < len(keys) or (ALL in keys and len(keys) > 1):
            raise refuse("branches", "the regions are not clear", 'Give each region once, or "all" alone')
        sources, warnings, sets = [], [], {}
        for key, given in zip(keys, branches.values(), strict=True):
            named = given if isinstance(given, Mapping) else {"": (given, 1.0)}
            if not all(isinstance(b, tuple | list) and len(b) == 2 and isinstance(b[0], cls) for b in named.values()):
                raise refuse(
                    key, "an alternative is not allowed", "Give each as (what read_sources returns, its weight)"
                )
            weights = dict(zip(named, check_weights(key, [weight for _, weight in named.values()]), strict=True))
            for name, (model, _) in named.items():
                label = f"{key}: {name}" if len(named) > 1 else ""
                own = [s for s in model.sources if key in (ALL, region_key(s.tectonic_region))]
                if not own or model.source_branches:
                    raise refuse(
                        key, f"{name or 'its model'} has no source of this region, or is a tree itself", "Give another"
                    )
                if left := {region_key(s.tectonic_region) for s in model.sources} - {*keys} if key != ALL else None:
                    warnings.append(f"No branch takes the {' and '.join(sorted(left))} sources of {name or key}.")
                sources += [
                    replace(s, id=f"{label or key}/{s.id}", rate_per_year=s.rate_per_year * weights[name], branch=label)
                    for s in own
                ]
                warnings += model.warnings
            if len(named) > 1:
                sets[key] = dict(sorted(weights.items()))
        return cls(sources, list(dict.fromkeys(warnings)), sets)

    def __repr__(self) -> str:
        return f"SourceModel({len(self.sources)} sources, {self.rate:.4g} events a year)"

    def rupture_settings(self) -> dict[str, dict[str, object]]:
        """What each source's ruptures follow, defaults included. No strike or dip means the surface's own."""
        return {s.id: {**vars(s.shape), **s.settings()} for s in self.sources}

    def _rescaled(self, change: Callable[[str, Mfd], tuple[float, Mfd]]) -> "SourceModel":
        """From a region and magnitudes, `change` gives a factor of the rate and other magnitudes."""
        change = cache(change)
        changed = ((s, *change(s.tectonic_region, s.mfd)) for s in self.sources)
        sources = [replace(s, rate_per_year=s.rate_per_year * factor, mfd=own) for s, factor, own in changed if factor]
        if not sources:
            raise refuse("min_mag", "no source has earthquakes that large", "Lower it")
        return SourceModel(sources, self.warnings, self.source_branches)

    def in_magnitude_bins(self, width: float) -> "SourceModel":
        return self._rescaled(lambda _, own: own.rounded_to(width) if isinstance(own, GutenbergRichter) else (1, own))

    def above_magnitude(self, min_mag: float | Mapping[str, float]) -> "SourceModel":
        """One magnitude, or one for each region."""
        least = {region_key(k): v for k, v in min_mag.items()} if isinstance(min_mag, Mapping) else {ALL: min_mag}
        model = self._rescaled(lambda region, own: own.above(least.get(region_key(region), least.get(ALL, 0))))
        unmatched = unmatched_warnings("min_mag", least, {source.tectonic_region for source in self.sources})
        return with_changes(model, warnings=(*self.warnings, *unmatched))

    @cached_property
    def _patches(self) -> Patches:
        return Patches(pooled(self.sources))

    @cached_property
    def _rupture_warnings(self) -> list[str]:
        texts = [text for source in self.sources for text in source.rupture_warnings()]
        more = len(texts) - _SOURCES_NAMED
        return texts[:_SOURCES_NAMED] + [f"{more:,} more sources have such a warning."] * (more > 0)

    def sample(
        self,
        size: int,
        *,
        seed: int,
        sampling: str | None = None,
        rupture: str = "finite",
        near: Located | tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Catalog:
        """Draw a catalog of `size` weighted events.

        `sampling` is "focused" on `near` (an exposure, a loss model, or longitudes and latitudes),
        "uniform-magnitude" or "plain". The default is the first if `near` is given, else the second.
        `rupture` is "finite" or "point".
        """
        size = check_integer("size", size, 1)
        check_room_for_events("size", size)
        if sampling is None:
            sampling = "uniform-magnitude" if near is None else "focused"
        check_choice("sampling", sampling, SAMPLING_SCHEMES)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        rng, patches = _generator(seed), self._patches
        if sampling == "plain":
            picks = patches.plain(size, rng)
        elif sampling == "uniform-magnitude":
            picks = patches.uniform_magnitude(size, rng)
        elif near is None:
            raise refuse("near", "focused sampling needs something to focus on", "Pass near=exposure")
        else:
            lon, lat = near if isinstance(near, tuple | list) else (near.lon, near.lat)
            sites = as_table({"lon": np.atleast_1d(lon), "lat": np.atleast_1d(lat)}, "near")
            sites.require()
            coordinates = sites.coordinates()
            sites.finish()
            picks = patches.focused(patches.focus(*coordinates, rupture == "finite"), size, rng)
        return self._catalog(picks, rng.random((4, size)), rupture, focused=sampling == "focused")

    def event_set(self, years: float, *, seed: int, rupture: str = "finite") -> Catalog:
        """Draw the earthquakes of `years` years as a Poisson process; each has a `year`, from 1."""
        years = check_number("years", years, 0, 1e15, above=True)
        check_room_for_events("years", self.rate * years)
        check_choice("rupture", rupture, RUPTURE_KINDS)
        rng = _generator(seed)
        size = int(rng.poisson(self.rate * years))
        if not size:
            raise refuse("years", f"no earthquake happened in {years:g} years", "Simulate more years")
        picks, uniforms = self._patches.plain(size, rng), rng.random((5, size))
        return self._catalog(picks, uniforms, rupture, years)

    def quadratures(self, lon: Floats, lat: Floats, size: int, count: int, rupture: str) -> Iterator[Catalog]:
        """`count` independent rules of `size` evenly spread ruptures, densest where they matter to the sites."""
        from scipy.stats import qmc

        patches = self._patches
        focus = patches.focus(lon, lat, rupture == "finite")
        for scramble in range(count):
            points = qmc.Sobol(5, seed=scramble).random_base2(max(size - 1, 1).bit_length()).T
            yield self._catalog(patches.evenly(focus, points[0]), points[1:], rupture)

    def _catalog(
        self, picks: Picks, uniforms: Floats, rupture: str, years: float | None = None, focused: bool = False
    ) -> Catalog:
        size = len(picks.mag)
        columns = {name: np.empty(size) for name in RUPTURE_COLUMNS}
        density, rates = np.empty(size), np.empty(size)
        sources = self._patches.sources
        for number, rows in picks.by_source():
            source, patch = sources[number], picks.patch[rows]
            mag = source.mfd.event_magnitudes(picks.mag[rows])
            found = source.events(patch, mag, uniforms[:4, rows], rupture == "finite")
            per_magnitude = source.rate_per_year * source.shares[patch] * source.mfd.density(mag)
            density[rows] = per_magnitude / source.areas_km2[patch] * found.pop("depth_chance", 1)
            rates[rows] = per_magnitude / (picks.proposal[rows] * size)
            for name, values in found.items():
                columns[name][rows] = values
            columns["flat"][rows] = source.shape.flat
        events = pd.DataFrame(columns, copy=False)
        events.insert(4, "tectonic_region", _labels([source.tectonic_region for source in sources], picks.source))
        ids, patch = np.concatenate([source.patch_ids for source in sources]), self._patches.number(picks)
        events.insert(5, "source", _labels(ids, patch))
        if self.source_branches:
            events.insert(6, "source_branch", _labels([source.branch for source in sources], picks.source))
        if years is not None:
            events["year"] = np.sort(uniforms[4] * years).astype(np.int64) + 1
            rates[:] = 1 / years
        return Catalog.from_checked_columns(
            events,
            rates,
            density,
            free=EARTHQUAKE_PARAMETERS[: 4 if any(source.has_free_depth for source in self.sources) else 3],
            years=years,
            warnings=[*self.warnings, *(self._rupture_warnings if rupture == "finite" else ())],
            sampler=Sampler(partial(self.sample, rupture=rupture), focused),
            branches=self.source_branches,
        )


def _labels(labels: list[str] | Texts, picked: Indices) -> "pd.Series[Any]":
    codes, names = pd.factorize(np.asarray(labels, dtype=object), sort=True)
    return pd.Series(pd.Categorical.from_codes(codes[picked], pd.Index(list(names))))
