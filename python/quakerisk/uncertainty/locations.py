"""The distribution of the loss curve over where the risks may stand (Scheingraber 2018, chapters 4 and 5)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice, check_integer, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.risk.curve import LossCurve
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.memory import check_room_for_losses
from quakerisk.systems.portfolio.portfolio import Output, Portfolio, check_portfolio
from quakerisk.systems.sums import Sums
from quakerisk.uncertainty.adaptive import sample_sizes
from quakerisk.uncertainty.loss_rates import LossRates, loss_rates

SCHEMES = ("simple", "adaptive")
LOCATION_SETS = 128
LOCATION_RETURN_PERIODS = (5, 7, 10, 15, 20, 25, 35, 50, 70, 100, 150, 200, 250, 350, 500, 700, 1000, 1500, 2000, 2500)
_QUANTILES = {"minimum": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "maximum": 1}
_MOST_PLACEMENTS = 2**25
# At the peak, as measured, for an event's loss in one set.
_LOSS_BYTES = 17


@dataclass(frozen=True, eq=False)
class LocationUncertainty:
    """The result of `simulate_locations`.

    `curves` has, for each `return_period`, the `mean`, `minimum`, `lower_quartile`, `median`, `upper_quartile`,
    `maximum` and `cv` of the loss over the location sets; `losses` has it by set and return period. `zones` has each
    zone's `loss_rate` and its `cv`. `geocoding` lists the risks without coordinates, first those whose place matters
    most to the annual loss. `hazard_locations` counts the distinct places at which shaking was computed.
    """

    curves: pd.DataFrame
    losses: Floats
    zones: pd.DataFrame
    geocoding: pd.DataFrame
    hazard_locations: int
    warnings: tuple[str, ...]


def _grouped(
    portfolio: Portfolio, field: GmfSampler, risks: Indices, sites: Indices, groups: Indices
) -> _core.AssetLosses:
    outputs = [Output[portfolio.perspective]]
    part = _core.InsuredLoss(portfolio._native_risks, field.native, [], risks, sites, groups, outputs)
    return _core.AssetLosses(field.native, [part], int(groups.max()) + 1)


def _by_set(sums: Sums, groups: Indices, draws: Draws, run: _core.Run) -> Floats:
    losses = sums.losses(draws, run)
    return reduce(np.add, (losses[:, own] for own in groups))


class LocationStudy:
    """Checked, and ready to run."""

    def __init__(
        self, catalog: Catalog, portfolio: Portfolio, sets: int, scheme: str, return_periods: Iterable[float]
    ) -> None:
        check_choice("scheme", scheme, SCHEMES)
        self._catalog, self._portfolio, self._is_adaptive = catalog, portfolio, scheme == "adaptive"
        self._sets, self._years = (
            check_integer("sets", sets, 2, 4096),
            positive_numbers("return_periods", return_periods),
        )
        unknown = len(portfolio._rows) - portfolio._located
        if not (unknown and portfolio._zones):
            raise refuse("zones", "no risk is known by its zone alone", "Give a grid of zones, or use simulate")
        if self._is_adaptive and self._sets.bit_count() > 1:
            raise refuse("sets", f"{sets} does not suit the adaptive scheme", "Give a power of two")
        if not self._is_adaptive and unknown * self._sets > _MOST_PLACEMENTS:
            message = f"{self._sets} sets of {unknown:,} risks are too many"
            raise refuse("sets", message, "Use fewer, or the adaptive scheme: so many places hardly matter")
        self._zones = portfolio._zones
        sums = portfolio._sums(np.zeros_like(portfolio._rows), [Output[portfolio.perspective]])
        check_room_for_losses("sets", catalog, portfolio, sums, self._sets, self._sets * _LOSS_BYTES)

    def _placed(self, sizes: Indices, seed: int) -> tuple[GmfSampler, Sums, Indices]:
        """The field on the distinct places; the sums of groups; and by size and set, the groups that make up each set.

        A risk with n places has its i-th in the sets i, i + n, and so on, and is computed once for all of those.
        """
        portfolio, located = self._portfolio, self._portfolio._located
        risk = np.repeat(np.arange(len(sizes)), sizes)
        number = np.arange(len(risk)) - (np.cumsum(sizes) - sizes)[risk]
        keys = portfolio.locations._keys[portfolio._rows[risk[located:]]]
        picked = self._zones.pick(
            portfolio._zone[risk[located:]], _core.location_uniforms(keys, number[located:], seed)
        )
        points, point = np.unique(picked, return_inverse=True)
        field = portfolio._field_at(portfolio._rows[:located], points)
        sites = field.site[np.append(np.arange(located), located + point)]
        distinct, size = np.unique(sizes, return_inverse=True)
        starts = np.cumsum(distinct) - distinct
        by_set = starts[:, None] + np.arange(self._sets) % distinct[:, None]
        build = partial(_grouped, portfolio, field, risk, sites, starts[size][risk] + number)
        return field, Sums(build, field.events), by_set

    def _losses(self, sizes: Indices, seed: int, run: Run) -> tuple[Floats, int]:
        """By set and return period; and the number of hazard locations."""
        field, sums, by_set = self._placed(sizes, seed)
        catalog, damaging, losses = self._catalog, [], []
        parts = Draws.of_all(catalog, seed).blocks(2**22 // self._sets)
        with run.progress("Location sets", len(catalog), "events") as advance:
            for part, own in run.results(partial(_by_set, sums, by_set), parts, advance, by_draw=True):
                damaging.append(part.rows[kept := own.any(axis=1)])
                losses.append(own[kept])
        # One event stands for all that cause no loss.
        rows = np.concatenate(damaging)
        rates = np.append(catalog.rates[rows], np.delete(catalog.rates, rows).sum())
        curves = (LossCurve(np.append(own, 0), rates, independent_draws(catalog)) for own in np.vstack(losses).T)
        found = [[curve.at(years).loss if curve.annual_rate(0) else 0 for years in self._years] for curve in curves]
        return np.array(found, dtype=float), len(field.residuals.lon)

    def _tables(self, rates: LossRates, sizes: Indices) -> tuple[pd.DataFrame, pd.DataFrame]:
        portfolio, zones, unknown = self._portfolio, self._zones, slice(self._portfolio._located, None)
        zone, variance = portfolio._zone[unknown], rates.risk_deviation**2
        by_zone = {
            "zone": zones.names,
            "points": np.diff(zones.starts),
            "risks": np.bincount(zone, minlength=len(zones)),
            "value": np.bincount(zone, portfolio._value[unknown], len(zones)),
            "loss_rate": rates.zone_mean,
            "cv": rates.zone_cv,
        }
        risks = portfolio.locations._identities(portfolio._rows[unknown]).assign(
            zone=zones.names[zone],
            annual_loss=rates.risk_mean,
            annual_loss_deviation=rates.risk_deviation,
            variance_share=variance / (variance.sum() or 1),
            places=sizes[unknown],
        )
        return pd.DataFrame(by_zone), risks.sort_values(
            "variance_share", ascending=False, kind="stable", ignore_index=True
        )

    def run(self, seed: int, run: Run, known: Sequence[str] = ()) -> LocationUncertainty:
        portfolio, warnings = self._portfolio, list(known)
        rates = loss_rates(self._catalog, portfolio, self._zones, seed, run)
        sizes = np.where(portfolio._zone < 0, 1, self._sets)
        if self._is_adaptive:
            sizes = sample_sizes(
                self._sets, portfolio._value, portfolio._zone, rates.zone_cv, np.diff(self._zones.starts)
            )
        losses, hazard_locations = self._losses(sizes, seed, run)
        zones, geocoding = self._tables(rates, sizes)
        if (fixed := geocoding["variance_share"][geocoding["places"] == 1].sum()) > 0.01:
            warnings.append(
                f"The adaptive scheme gives one place in all sets to risks with {100 * fixed:.0f} % of the location "
                "variance of the annual loss. The sets' spread leaves that out, and their mean keeps it as error."
            )
        mean = losses.mean(axis=0)
        quantiles = dict(zip(_QUANTILES, np.quantile(losses, list(_QUANTILES.values()), axis=0), strict=True))
        cv = losses.std(axis=0, ddof=1) / np.where(mean > 0, mean, np.nan)
        if np.isnan(mean).any():
            lacking = name_some([f"{years:,g}" for years in np.compress(np.isnan(mean), self._years)], 20)
            warnings.append(f"The location sets have no loss at {lacking} years, outside the catalog's range.")
        curves = pd.DataFrame({"return_period": self._years, "mean": mean, **quantiles, "cv": cv})
        return LocationUncertainty(curves, losses, zones, geocoding, hazard_locations, tuple(warnings))


def simulate_locations(
    catalog: Catalog,
    portfolio: Portfolio,
    *,
    seed: int,
    sets: int = LOCATION_SETS,
    scheme: str = "simple",
    return_periods: Iterable[float] = LOCATION_RETURN_PERIODS,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> LocationUncertainty:
    """Place the risks that have no coordinates in `sets` ways, and compute each set's loss curve in the same fields.

    The "simple" scheme draws every risk anew for each set; the "adaptive" one draws fewer where they matter less.
    """
    check_catalog(catalog)
    check_portfolio(portfolio)
    study = LocationStudy(catalog, portfolio, sets, scheme, return_periods)
    with running(threads, progress, client) as run:
        return study.run(check_seed(seed), run, [*catalog.warnings, *portfolio.check(catalog)])
