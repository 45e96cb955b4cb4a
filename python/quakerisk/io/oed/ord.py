"""A portfolio's results as the tables of the Open Results Data (ORD) standard."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.sampling_error import sum_error
from quakerisk.base.text import name_some
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.io.oed.event_losses import EventLossSampler, SampledLosses
from quakerisk.io.oed.exceedance import exceedance_table, incomplete_return_periods
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.systems.portfolio.portfolio import Portfolio, check_portfolio

ORD_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 2500, 5000, 10_000)
ORD_SAMPLES = 10
# ORD's SampleType for statistics of sampled losses.
_SAMPLED = 2
_MOST_SUMMARIES = 1000
_MOST_SAMPLES = 10_000


@dataclass(frozen=True, eq=False)
class OrdTables:
    """A portfolio's results under the names of the Open Results Data (ORD) standard. `ord_tables` gives it.

    `melt`, `ept` and `alt` each have a table under "gross" and one under "ground_up", in the portfolio's currency.

    Attributes
    ----------
    melt : dict of str to pandas.DataFrame
        The moment event loss table. For each `EventId` and `SummaryId` with a loss, it has the `EventRate` per year,
        and `ChanceOfLoss`, `MeanLoss` and `SDLoss` over the samples. `FootprintExposure` is the value that the event
        shakes, and `MaxLoss` what its total loss would cost. `MeanImpactedExposure` and `MaxImpactedExposure` are of
        the value that has a loss.
    ept : dict of str to pandas.DataFrame
        The exceedance probability table: the `Loss` by `SummaryId` and `ReturnPeriod` in years. `EPType` 1 is the OEP,
        of a year's largest loss, and 3 the AEP, of a year's total; 2 and 4 are their tail means (TVaR). `EPCalc` 2
        comes from all samples, and 4 from each event's mean.
    alt : dict of str to pandas.DataFrame
        The average loss table. For each `SummaryId`, `MeanLoss` is the average annual loss (AAL), and `SDLoss` the
        standard deviation of a year's total.
    summaries : pandas.DataFrame
        The `label` and the insured `value` of each `SummaryId`, with the sampling errors of its AAL:
        `gross_standard_error` and `ground_up_standard_error`.
    events : pandas.DataFrame
        The `EventId` of each of the catalog's `event_id`. They are the same unless the catalog's are text.
    warnings : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> locations = qr.read_locations(qr.synthetic_locations(4, zones, seed=1, unknown_share=0.5))
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> mapping = {"risk_id": ["masonry"]}
    >>> portfolio = qr.Portfolio(locations, qr.Vulnerability(curve), ground_motion, mapping=mapping, zones=zones)
    >>> tables = qr.ord_tables(catalog, portfolio, seed=1, return_periods=[100])
    >>> ept = tables.ept["gross"].set_index(["EPCalc", "EPType"])
    >>> oep, aep = ept["Loss"][2, 1], ept["Loss"][2, 3]
    >>> bool(0 < oep <= aep)
    True
    """

    melt: Mapping[str, pd.DataFrame]
    ept: Mapping[str, pd.DataFrame]
    alt: Mapping[str, pd.DataFrame]
    summaries: pd.DataFrame
    events: pd.DataFrame
    warnings: tuple[str, ...]


def check_samples(samples: int) -> int:
    return check_integer("samples", samples, 1, _MOST_SAMPLES)


def _beyond_catalog_warnings(return_periods: set[float]) -> list[str]:
    if not return_periods:
        return []
    listed = name_some([f"{years:,g}" for years in sorted(return_periods)], 20)
    return [f"The EPT leaves out losses at {listed} years, which are beyond the catalog."]


class OrdStudy:
    """The arguments of `ord_tables`, checked before any long work."""

    def __init__(
        self, catalog: Catalog, portfolio: Portfolio, samples: int, return_periods: Iterable[float], by: str | None
    ) -> None:
        self._catalog = catalog
        samples = check_samples(samples)
        self._return_periods = sorted(set(positive_numbers("return_periods", return_periods)), reverse=True)
        if min(self._return_periods) <= 1:
            raise refuse("return_periods", "a year's loss has none of 1 year or less", "Give longer ones")

        summary_of_risk, self._labels = portfolio.group_risks(by)
        if len(self._labels) > _MOST_SUMMARIES:
            message = f"{by} has {len(self._labels):,} values"
            raise refuse("summary_by", message, f"Choose a column with at most {_MOST_SUMMARIES:,}")
        self._summary_ids = np.arange(1, len(self._labels) + 1)
        self._summary_values = np.bincount(summary_of_risk, portfolio.risks.value)
        self._sampler = EventLossSampler(catalog, portfolio, summary_of_risk, samples)
        self._sampler.check_memory()

        self._event_order = np.argsort(catalog.event_id, kind="stable")
        # ORD needs whole numbers, so ids of text are numbered in their sorted order.
        has_text_ids = catalog.event_id.dtype == object
        self._event_ids = np.argsort(self._event_order) + 1 if has_text_ids else catalog.event_id

    def run(self, seed: int, run: Run, input_warnings: Sequence[str] = ()) -> OrdTables:
        catalog = self._catalog
        summary_count = len(self._labels)
        summaries = pd.DataFrame({"SummaryId": self._summary_ids, "label": self._labels, "value": self._summary_values})
        melt = {}
        ept = {}
        alt = {}
        beyond_catalog: set[float] = set()
        possible_events = self._event_order[catalog.rates[self._event_order] > 0]
        for sampled in self._sampler.sample(possible_events, seed, run):
            name = sampled.perspective
            rates = catalog.rates[sampled.catalog_rows]
            melt[name] = self._event_loss_table(sampled, rates)
            alt[name], summaries[f"{name}_standard_error"] = self._average_loss_table(sampled, rates)
            ept[name] = exceedance_table(sampled.losses, rates, sampled.summary, summary_count, self._return_periods)
            beyond_catalog |= incomplete_return_periods(ept[name], summary_count, self._return_periods)

        events = pd.DataFrame({"EventId": self._event_ids, "event_id": catalog.event_id})
        events = events.iloc[self._event_order].reset_index(drop=True)
        warnings = (*input_warnings, *_beyond_catalog_warnings(beyond_catalog))
        return OrdTables(melt, ept, alt, summaries, events, warnings)

    def _event_loss_table(self, sampled: SampledLosses, rates: Floats) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "EventId": self._event_ids[sampled.catalog_rows],
                "SummaryId": self._summary_ids[sampled.summary],
                "SampleType": _SAMPLED,
                "EventRate": rates,
                **sampled.moments,
            }
        )

    def _average_loss_table(self, sampled: SampledLosses, rates: Floats) -> tuple[pd.DataFrame, Floats]:
        """The ALT, and the standard error of each summary's AAL."""

        def sum_by_summary(terms: Floats) -> Floats:
            return np.bincount(sampled.summary, terms, len(self._labels)).astype(float)

        event_aal = rates * sampled.moments["MeanLoss"]
        aal = sum_by_summary(event_aal)
        aal_error = sum_error(aal, sum_by_summary(event_aal**2), independent_draws(self._catalog))
        variance = sum_by_summary(rates * (sampled.losses**2).mean(axis=1))
        columns = {"SummaryId": self._summary_ids, "SampleType": _SAMPLED, "MeanLoss": aal, "SDLoss": np.sqrt(variance)}
        return pd.DataFrame(columns), np.asarray(aal_error)


def ord_tables(
    catalog: Catalog,
    portfolio: Portfolio,
    *,
    seed: int,
    samples: int = ORD_SAMPLES,
    return_periods: Iterable[float] = ORD_RETURN_PERIODS,
    summary_by: str | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> OrdTables:
    """Compute a portfolio's event loss table, its OEP and AEP curves and its AAL, both ground-up and gross.

    The tables are those of the Open Results Data (ORD) standard. Events come as a Poisson process, and no years are
    simulated::

        AAL = sum over events of rate * mean(loss)
        variance of a year's total = sum over events of rate * mean(loss**2)
        OEP(x) = 1 - exp(-annual rate of a loss of at least x)

    The AEP is that of the compound Poisson distribution, found by Fourier transform.

    Parameters
    ----------
    catalog : Catalog
        The events, with their annual rates.
    portfolio : Portfolio
        The insured locations. Both perspectives are computed, whichever it has.
    seed : int
        Sets the random numbers. With the same seed, each event's first sample is the one that `simulate` draws.
    samples : int, default 10
        How many losses to draw of each event, up to 10,000.
    return_periods : list of float, optional
        Those of the OEP and the AEP, in years and above 1. By default fourteen, from 2 to 10,000. One that is beyond
        the catalog is left out, with a warning.
    summary_by : str, optional
        A column of the locations, such as "AccNumber". Each of its values, up to 1,000, gets a `SummaryId`. By default
        there is one, for the whole portfolio.
    threads : int, optional
        The number of threads. By default, all that are available.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to spread the work over.

    Returns
    -------
    OrdTables
        The MELT, the EPT and the ALT.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> locations = qr.read_locations(qr.synthetic_locations(4, zones, seed=1).assign(LocDed1Building=5000))
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> portfolio = qr.Portfolio(locations, qr.Vulnerability(curve), ground_motion, mapping={"risk_id": ["masonry"]})
    >>> tables = qr.ord_tables(catalog, portfolio, seed=1, return_periods=[100])
    >>> list(tables.ept["gross"])
    ['SummaryId', 'EPCalc', 'EPType', 'ReturnPeriod', 'Loss']
    >>> bool(tables.alt["gross"]["MeanLoss"][0] < tables.alt["ground_up"]["MeanLoss"][0])
    True
    """
    check_catalog(catalog)
    check_portfolio(portfolio)
    study = OrdStudy(catalog, portfolio, samples, return_periods, summary_by)
    with running(threads, progress, client) as run:
        return study.run(check_seed(seed), run, [*catalog.warnings, *portfolio.check(catalog)])
