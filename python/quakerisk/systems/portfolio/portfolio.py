"""The ground-up and gross losses of an insured portfolio."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import TableLike
from quakerisk.base.text import amount
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LOSS, Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.portfolio.damage import DamageFunctions
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.mapping import CodeMapping
from quakerisk.systems.portfolio.placing import place_locations
from quakerisk.systems.portfolio.risks import Risks
from quakerisk.systems.portfolio.zones import NO_ZONE, Zones
from quakerisk.systems.sums import Split, Sums
from quakerisk.systems.vulnerability.values import DAMAGE_MODES, LEAST_DIVISOR
from quakerisk.systems.vulnerability.vulnerability import Vulnerability

PERSPECTIVES = ("gross", "ground_up")


def _check_was_read(field: str, given: object, expected: type) -> None:
    if not isinstance(given, expected):
        raise refuse(field, f"a {type(given).__name__} is not allowed", f"Pass what read_{field} returns")


class Portfolio(LocatedModel):
    """Insured locations under ground motion. Its loss is gross of their deductibles and limits, or ground-up.

    In each event, every risk draws one quantile q, which serves all its coverages (Scheingraber 2018, chapter 3)::

        q = Phi(sqrt(rho) * F + sqrt(1 - rho) * e)
        ground-up loss = sum over coverages of insured value * damage ratio(q, intensity)

    F is a standard normal number that the risks share, e is each risk's own, and rho is `damage_correlation`. The
    damage ratio has the zero-one-inflated Kumaraswamy distribution. The gross loss is what the locations' terms leave
    of the ground-up loss. A place, height or quality that is unknown is drawn anew in each event.

    The manual's page on portfolios gives the columns of the tables.

    Parameters
    ----------
    locations : Locations
        The insured values and terms, from `read_locations`.
    vulnerability : Vulnerability
        The damage ratio against intensity, from `read_vulnerability`.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    mapping : DataFrame or dict of columns
        Names a function of `vulnerability` as `risk_id`, for ranges of OED's codes, storeys and years.
    zones : DataFrame or dict of columns, optional
        A weighted grid for the locations without coordinates: `zone`, `lon` and `lat` in degrees, and `weight` or
        `population`. By default those locations are left out.
    damage : {"sampled", "expected"}, default "sampled"
        Whether damage ratios are drawn, or are the functions' means.
    damage_correlation : float, default 0
        The correlation rho of the risks' damage at given intensities, from 0 to 1.
    perspective : {"gross", "ground_up"}, default "gross"
        Whether the loss is that after the terms, or before them.

    Attributes
    ----------
    left_out : pandas.DataFrame
        The locations that cannot be placed or do not cover shaking: `PortNumber`, `AccNumber`, `LocNumber`, their
        `value`, their `row` in the file, the `zone` that they name, and the `reason`.
    unit : str
        The locations' currency.
    lon, lat : numpy.ndarray
        The distinct places at which a risk stands or may stand, in degrees.
    locations, ground_motion, damage, damage_correlation, perspective
        As given.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> rows = qr.synthetic_locations(20, zones, seed=1, unknown_share=0.5).assign(LocDed1Building=1000)
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> inputs = qr.read_locations(rows), qr.Vulnerability(curve), ground_motion
    >>> portfolio = qr.Portfolio(*inputs, mapping={"risk_id": ["masonry"]}, zones=zones)
    >>> portfolio
    Portfolio(20 risks, 1 million USD, gross)
    >>> qr.simulate(catalog, portfolio, seed=1).losses.shape
    (2000,)
    """

    effort = Effort(refinement=2.5)

    def __init__(
        self,
        locations: Locations,
        vulnerability: Vulnerability,
        ground_motion: GroundMotion,
        *,
        mapping: TableLike,
        zones: TableLike | None = None,
        damage: str = "sampled",
        damage_correlation: float = 0.0,
        perspective: str = "gross",
    ) -> None:
        check_choice("damage", damage, DAMAGE_MODES)
        check_choice("perspective", perspective, PERSPECTIVES)
        _check_was_read("locations", locations, Locations)
        _check_was_read("vulnerability", vulnerability, Vulnerability)
        self.damage_correlation = check_number("damage_correlation", damage_correlation, 0, 1)
        self.locations = locations
        self.ground_motion = ground_motion
        self.unit = locations.currency
        self.damage = damage
        self.perspective = perspective

        self.zones = None if zones is None else Zones(zones)
        placing = place_locations(locations, self.zones)
        self.left_out = placing.left_out
        code_mapping = CodeMapping(mapping, vulnerability.taxonomies)
        class_number, classes = code_mapping.classify(locations, placing.rows)
        self.functions = DamageFunctions(vulnerability, classes)

        self._warnings = [*locations.warnings, *placing.warnings, *code_mapping.warnings, *self.functions.warnings]
        if damage == "expected" and locations.terms.has_deductibles_or_limits:
            self._warnings.append("Terms are applied to the mean damage, which does not give the mean gross loss.")

        # Only the points of the zones that hold a risk need ground motion.
        zone_of_point = np.zeros(0, dtype=np.intp) if self.zones is None else self.zones.zone
        self._points = np.flatnonzero(np.isin(zone_of_point, placing.zone))
        self.gmf_sampler = self.sampler_at(placing.rows[placing.zone == NO_ZONE], self._points)
        self.lon = self.gmf_sampler.lon
        self.lat = self.gmf_sampler.lat
        self.risks = Risks(locations, placing, class_number, self.gmf_sampler)

    def __repr__(self) -> str:
        return f"Portfolio({len(self.risks):,} risks, {amount(self.risks.value.sum(), self.unit)}, {self.perspective})"

    def check(self, catalog: Catalog) -> list[str]:
        zone_warnings = [] if self.zones is None else self.zones.warnings
        return [*self._warnings, *zone_warnings, *self.gmf_sampler.check(catalog)]

    @property
    def loss_types(self) -> Mapping[str, str]:
        if self.perspective == "gross":
            return {LOSS: self.unit, "ground_up": self.unit}
        return {LOSS: self.unit}

    def of_loss_type(self, loss_type: str) -> Self:
        return self if loss_type == LOSS else with_changes(self, perspective=loss_type)

    def losses_by_type(self, draws: Draws, run: _core.Run) -> Floats:
        return self.losses_in(self.gmf_sampler.events(draws), run)

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self.losses_by_type(draws, run)[:, 0]

    def split_by(self, tag: str) -> Split:
        groups, labels = self.group_risks(tag)
        return Split(labels, self.sums(groups, [self.output]))

    def footprint(self) -> Footprint:
        risks = self.risks
        value = risks.value
        site_value = np.bincount(risks.place[risks.located], value[risks.located], len(self.lon)).astype(float)
        description = f"The portfolio has {len(risks):,} risks, with {amount(value.sum(), self.unit)} insured."
        if self.zones is not None and self.has_unknown_places:
            zone_value = np.bincount(risks.zone[risks.unlocated], value[risks.unlocated], len(self.zones))
            point_value = zone_value[self.zones.zone] * self.zones.weights
            site_value += np.bincount(self._point_sites, point_value[self._points], len(self.lon))
            share = value[risks.unlocated].sum() / value.sum()
            description += (
                f" {risks.unlocated_count:,} of them, with {100 * share:.0f} % of that, are known only by their zone."
            )
        return Footprint(self.lon, self.lat, site_value, "Risks, by value", "the centre of the portfolio", description)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        """The share of each site's value that is lost, and that loss, with the risks where this draw puts them."""
        risks = self.risks
        events = self.gmf_sampler.events(draw)
        sites = risks.place.copy()
        if self.has_unknown_places:
            a_group_each = np.arange(risks.unlocated_count)
            drawn_sites = self._native_sums(a_group_each, [_core.Output.site], risks.unlocated)
            sites[risks.unlocated] = drawn_sites.losses(events, run)[0]
        by_site = self.native_sums_at(self.gmf_sampler, np.arange(len(risks)), sites, sites, len(self.lon))
        site_loss = by_site.losses(events, run)[0]
        site_value = np.bincount(sites, risks.value, len(self.lon))
        return {"damage": np.minimum(site_loss / np.maximum(site_value, LEAST_DIVISOR), 1), "site_loss": site_loss}

    @property
    def has_unknown_places(self) -> bool:
        """Whether some risks are known only by their zone.

        :meta private:
        """
        return self.risks.unlocated_count > 0

    @property
    def output(self) -> _core.Output:
        """The core's code for the loss in this perspective.

        :meta private:
        """
        return _core.Output[self.perspective]

    def sampler_at(self, rows: Indices, points: Indices) -> GmfSampler:
        """Ground motion at these rows of the locations, followed by these points of the zones.

        :meta private:
        """
        sites = self.locations.sites.take(rows)
        if self.zones is not None:
            sites = sites.joined(self.zones.sites.take(points))
        return GmfSampler(self.ground_motion, sites, self.functions.imts)

    def group_risks(self, tag: str | None) -> tuple[Indices, Texts]:
        """Each risk's group by a column of the locations, and the groups' labels. Without a column there is one group.

        :meta private:
        """
        if not tag:
            return np.zeros_like(self.risks.rows), np.array(["all"], dtype=object)
        groups, labels = pd.factorize(self.locations.tag_values(tag)[self.risks.rows], sort=True)
        return groups, np.asarray(labels, dtype=object)

    def sums(self, groups: Indices, outputs: Sequence[_core.Output]) -> Sums:
        """These outputs for each group of risks, by group and then by output.

        :meta private:
        """
        return Sums(partial(self._native_sums, groups, outputs), self.gmf_sampler.events)

    def losses_in(self, events: _core.Events, run: _core.Run) -> Floats:
        """By event and loss type, for events that the caller has made ready for the core.

        :meta private:
        """
        return self._native.losses(events, run)

    def native_sums_at(
        self, gmf_sampler: GmfSampler, risks: Indices, sites: Indices, groups: Indices, group_count: int
    ) -> _core.AssetLosses:
        """Gives each group's loss when these risks stand at these sites of the sampler. A risk may come several times.

        :meta private:
        """
        insured = _core.InsuredLoss(self._native_risks, gmf_sampler.native, [], risks, sites, groups, [self.output])
        return _core.AssetLosses(gmf_sampler.native, [insured], group_count)

    def _native_sums(
        self, groups: Indices, outputs: Sequence[_core.Output], chosen: slice = slice(None)
    ) -> _core.AssetLosses:
        """Each event draws the places that are unknown. `groups` has an entry for each of the `chosen` risks."""
        field = self.gmf_sampler.native
        risks = np.arange(len(self.risks))[chosen]
        places = self.risks.place[chosen]
        insured = _core.InsuredLoss(self._native_risks, field, self._native_zones, risks, places, groups, outputs)
        group_count = int(groups.max()) + 1
        return _core.AssetLosses(field, [insured], group_count * len(outputs))

    @cached_property
    def _native(self) -> _core.AssetLosses:
        """Gives the whole portfolio's loss of each loss type."""
        outputs = [self.output if name == LOSS else _core.Output[name] for name in self.loss_types]
        return self._native_sums(np.zeros_like(self.risks.rows), outputs)

    @cached_property
    def _native_risks(self) -> _core.Portfolio:
        correlation = self.damage_correlation if self.damage == "sampled" else None
        return self.risks.native(self.functions, self.gmf_sampler.imts, correlation)

    @property
    def _point_sites(self) -> Indices:
        """The sampler's site for each of `_points`."""
        return self.gmf_sampler.site[self.risks.located_count :]

    @cached_property
    def _native_zones(self) -> list[_core.Zone]:
        if self.zones is None:
            return []
        # The points of a zone that holds no risk keep site 0: nothing is drawn from them.
        site_of_point = np.zeros(len(self.zones.zone), dtype=np.intp)
        site_of_point[self._points] = self._point_sites
        points_by_zone = [self.zones.points(zone) for zone in range(len(self.zones))]
        return [_core.Zone(site_of_point[points], self.zones.weights[points]) for points in points_by_zone]


def check_portfolio(portfolio: object) -> None:
    if not isinstance(portfolio, Portfolio):
        raise refuse("portfolio", f"a {type(portfolio).__name__} is not allowed", "Pass a Portfolio")
