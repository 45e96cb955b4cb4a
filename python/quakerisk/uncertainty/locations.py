"""The distribution of the loss curve over where the risks may stand (Scheingraber 2018, chapters 4 and 5)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice, check_integer, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.risk.curve import LossCurve
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.systems.portfolio.memory import check_room_for_losses
from quakerisk.systems.portfolio.portfolio import Portfolio, check_portfolio
from quakerisk.systems.portfolio.zones import NO_ZONE
from quakerisk.uncertainty.adaptive import sample_sizes
from quakerisk.uncertainty.location_sets import LocationSets
from quakerisk.uncertainty.loss_rates import LossRates, loss_rates

SCHEMES = ("simple", "adaptive")
LOCATION_SETS = 128
LOCATION_RETURN_PERIODS = (5, 7, 10, 15, 20, 25, 35, 50, 70, 100, 150, 200, 250, 350, 500, 700, 1000, 1500, 2000, 2500)

_QUANTILES = {"minimum": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "maximum": 1}
# The simple scheme holds a place for each risk in each set.
_MOST_PLACEMENTS = 2**25
# At the peak, as measured, for an event's loss in one set.
_LOSS_BYTES = 17
# The adaptive scheme gets a warning if it hides more than this share of the variance.
_NOTABLE_VARIANCE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class LocationUncertainty:
    """How much a portfolio's loss curve depends on the places that are not known. `simulate_locations` gives it.

    Attributes
    ----------
    curves : pandas.DataFrame
        For each `return_period` in years, the `mean`, `minimum`, `lower_quartile`, `median`, `upper_quartile` and
        `maximum` of the loss over the location sets, and its coefficient of variation, `cv`.
    losses : numpy.ndarray
        The losses with shape (sets, return periods). They are NaN outside the catalog's range.
    zones : pandas.DataFrame
        For each `zone`, its number of `points`, and the number of `risks` known only by it, with their `value`.
        `loss_rate` is the ground-up average annual loss (AAL) of a unit of value, and `cv` the coefficient of
        variation of that over the points.
    geocoding : pandas.DataFrame
        The risks without coordinates, first those whose place matters most. `annual_loss` is a risk's ground-up AAL,
        and `annual_loss_deviation` the standard deviation of that over its zone. `variance_share` is its share of all
        such variance, and `places` the number of places that were drawn for it.
    hazard_locations : int
        The number of distinct places at which ground motion was computed.
    warnings : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> locations = qr.read_locations(qr.synthetic_locations(4, zones, seed=1, unknown_share=0.5))
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> mapping = {"risk_id": ["masonry"]}
    >>> portfolio = qr.Portfolio(locations, qr.Vulnerability(curve), ground_motion, mapping=mapping, zones=zones)
    >>> result = qr.simulate_locations(catalog, portfolio, seed=1, sets=8)
    >>> result.zones[["zone", "points", "risks", "value"]]
       zone  points  risks     value
    0  port       2      2  500000.0
    """

    curves: pd.DataFrame
    losses: Floats
    zones: pd.DataFrame
    geocoding: pd.DataFrame
    hazard_locations: int
    warnings: tuple[str, ...]


def _curve_table(return_periods: Sequence[float], losses: Floats) -> pd.DataFrame:
    mean = losses.mean(axis=0)
    quantiles = dict(zip(_QUANTILES, np.quantile(losses, list(_QUANTILES.values()), axis=0), strict=True))
    cv = losses.std(axis=0, ddof=1) / np.where(mean > 0, mean, np.nan)
    return pd.DataFrame({"return_period": return_periods, "mean": mean, **quantiles, "cv": cv})


def _result_warnings(curves: pd.DataFrame, geocoding: pd.DataFrame) -> list[str]:
    warnings = []
    hidden_share = geocoding["variance_share"][geocoding["places"] == 1].sum()
    if hidden_share > _NOTABLE_VARIANCE_SHARE:
        warnings.append(
            f"The adaptive scheme gives one place in all sets to risks with {100 * hidden_share:.0f} % of the location "
            "variance of the annual loss. The sets' spread leaves that out, and their mean keeps it as error."
        )
    out_of_range = [f"{years:,g}" for years in curves["return_period"][curves["mean"].isna()]]
    if out_of_range:
        listed = name_some(out_of_range, 20)
        warnings.append(f"The location sets have no loss at {listed} years, outside the catalog's range.")
    return warnings


class LocationStudy:
    """The arguments of `simulate_locations`, checked before any long work."""

    def __init__(
        self, catalog: Catalog, portfolio: Portfolio, sets: int, scheme: str, return_periods: Iterable[float]
    ) -> None:
        check_choice("scheme", scheme, SCHEMES)
        self._catalog = catalog
        self._portfolio = portfolio
        self._is_adaptive = scheme == "adaptive"
        self._set_count = check_integer("sets", sets, 2, 4096)
        self._return_periods = positive_numbers("return_periods", return_periods)
        if portfolio.zones is None or not portfolio.has_unknown_places:
            raise refuse("zones", "no risk is known by its zone alone", "Give a grid of zones, or use simulate")
        self._zones = portfolio.zones

        unlocated_count = portfolio.risks.unlocated_count
        if self._is_adaptive and self._set_count.bit_count() > 1:
            raise refuse("sets", f"{sets} does not suit the adaptive scheme", "Give a power of two")
        if not self._is_adaptive and unlocated_count * self._set_count > _MOST_PLACEMENTS:
            message = f"{self._set_count} sets of {unlocated_count:,} risks are too many"
            raise refuse("sets", message, "Use fewer, or the adaptive scheme: so many places hardly matter")
        one_group, _ = portfolio.group_risks(None)
        sums = portfolio.sums(one_group, [portfolio.output])
        check_room_for_losses("sets", catalog, portfolio, sums, self._set_count, self._set_count * _LOSS_BYTES)

    def run(
        self, seed: int, run: Run, input_warnings: Sequence[str] = (), known_curve: LossCurve | None = None
    ) -> LocationUncertainty:
        rates = loss_rates(self._catalog, self._portfolio, self._zones, seed, run)
        place_counts = self.place_counts(rates)
        sets = LocationSets(self._portfolio, self._zones, place_counts, self._set_count, seed)
        losses = sets.losses_at(self._return_periods, self._catalog, run, known_curve)
        curves = _curve_table(self._return_periods, losses)
        geocoding = self._geocoding_table(rates, place_counts)
        warnings = (*input_warnings, *_result_warnings(curves, geocoding))
        return LocationUncertainty(curves, losses, self._zone_table(rates), geocoding, sets.hazard_locations, warnings)

    def place_counts(self, rates: LossRates) -> Indices:
        """How many places the scheme draws for each risk."""
        risks = self._portfolio.risks
        if self._is_adaptive:
            return sample_sizes(self._set_count, risks.value, risks.zone, rates.zone_cv, self._zones.point_counts)
        return np.where(risks.zone == NO_ZONE, 1, self._set_count)

    def _zone_table(self, rates: LossRates) -> pd.DataFrame:
        risks = self._portfolio.risks
        zone = risks.zone[risks.unlocated]
        return pd.DataFrame(
            {
                "zone": self._zones.names,
                "points": self._zones.point_counts,
                "risks": np.bincount(zone, minlength=len(self._zones)),
                "value": np.bincount(zone, risks.value[risks.unlocated], len(self._zones)),
                "loss_rate": rates.zone_mean,
                "cv": rates.zone_cv,
            }
        )

    def _geocoding_table(self, rates: LossRates, place_counts: Indices) -> pd.DataFrame:
        risks = self._portfolio.risks
        variance = rates.risk_deviation**2
        table = self._portfolio.locations.identify(risks.rows[risks.unlocated]).assign(
            zone=self._zones.names[risks.zone[risks.unlocated]],
            annual_loss=rates.risk_mean,
            annual_loss_deviation=rates.risk_deviation,
            variance_share=variance / (variance.sum() or 1),
            places=place_counts[risks.unlocated],
        )
        return table.sort_values("variance_share", ascending=False, kind="stable", ignore_index=True)


def simulate_locations(
    catalog: Catalog,
    portfolio: Portfolio,
    *,
    seed: int,
    sets: int = LOCATION_SETS,
    scheme: str = "simple",
    return_periods: Iterable[float] = LOCATION_RETURN_PERIODS,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> LocationUncertainty:
    """Place the risks that have no coordinates in many ways, and compute the loss curve of each such location set.

    A set fixes every risk's place for the whole catalog, and all sets share their ground-motion fields. The method is
    that of Scheingraber (2018), chapters 4 and 5.

    Parameters
    ----------
    catalog : Catalog
        The events, with their annual rates.
    portfolio : Portfolio
        It needs `zones`, and a risk that is known only by its zone. Its `perspective` says whether the loss is gross
        or ground-up.
    seed : int
        Sets the random numbers.
    sets : int, default 128
        The number of location sets, from 2 to 4,096. The adaptive scheme needs a power of two.
    scheme : {"simple", "adaptive"}, default "simple"
        "simple" draws every risk's place anew for each set. "adaptive" draws fewer where they matter less, and uses
        each in several sets (section 5.4).
    return_periods : list of float, optional
        In years. By default twenty, from 5 to 2,500.
    threads : int, optional
        The number of threads. By default, all that are available.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to spread the work over.

    Returns
    -------
    LocationUncertainty
        The spread of the loss curve, and the risks that are most worth geocoding.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> locations = qr.read_locations(qr.synthetic_locations(4, zones, seed=1, unknown_share=0.5))
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> mapping = {"risk_id": ["masonry"]}
    >>> portfolio = qr.Portfolio(locations, qr.Vulnerability(curve), ground_motion, mapping=mapping, zones=zones)
    >>> result = qr.simulate_locations(catalog, portfolio, seed=1, sets=16, return_periods=[50, 100])
    >>> result.losses.shape, len(result.geocoding)
    ((16, 2), 2)
    """
    check_catalog(catalog)
    check_portfolio(portfolio)
    study = LocationStudy(catalog, portfolio, sets, scheme, return_periods)
    with running(threads, progress, client) as run:
        return study.run(check_seed(seed), run, [*catalog.warnings, *portfolio.check(catalog)])
