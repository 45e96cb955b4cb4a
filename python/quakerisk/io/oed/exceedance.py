"""ORD's exceedance probability table (EPT).

The occurrence curve (OEP) is that of a year's largest loss, and the aggregate curve (AEP) that of a year's total. Each
has its tail value at risk (TVaR): the mean over the worst of the years.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.return_periods import is_beyond
from quakerisk.risk.annual import AnnualLosses

# ORD's codes for EPCalc: from all samples, or from each event's mean loss.
FULL_UNCERTAINTY = 2
_SAMPLE_MEAN = 4
_EP_CALCS = (FULL_UNCERTAINTY, _SAMPLE_MEAN)
# And for EPType.
_OEP = 1
_OEP_TVAR = 2
_AEP = 3
_AEP_TVAR = 4
_EP_TYPES = (_OEP, _OEP_TVAR, _AEP, _AEP_TVAR)


def _points(losses: Floats, rates: Floats, return_periods: Sequence[float]) -> Iterator[tuple[int, float, float]]:
    """EPType, ReturnPeriod and Loss, from the losses by event and sample, and the events' annual rates."""
    event, sample = np.nonzero(losses)
    annual = AnnualLosses(losses[event, sample], rates[event] / losses.shape[1])
    # The whole rate of the event with the largest loss: more samples of an event do not make the catalog longer.
    rarest_rate = rates[losses.max(axis=1).argmax()] if len(rates) else 0.0
    for years in return_periods:
        if is_beyond(years, rarest_rate):
            continue
        oep, oep_tvar = annual.occurrence(years)
        aep, aep_tvar = annual.aggregate(years)
        yield _OEP, years, oep
        yield _OEP_TVAR, years, oep_tvar
        yield _AEP, years, aep
        yield _AEP_TVAR, years, aep_tvar


def exceedance_table(
    losses: Floats, rates: Floats, summary: Indices, summary_count: int, return_periods: Sequence[float]
) -> pd.DataFrame:
    """From an event loss table: each row's losses by sample, its event's annual rate, and its summary from 0.

    A return period beyond the catalog is left out.
    """
    rows = []
    for number in range(summary_count):
        summary_losses = losses[summary == number]
        summary_rates = rates[summary == number]
        losses_by_calc = {FULL_UNCERTAINTY: summary_losses, _SAMPLE_MEAN: summary_losses.mean(axis=1, keepdims=True)}
        for ep_calc, calc_losses in losses_by_calc.items():
            rows += [(number + 1, ep_calc, *point) for point in _points(calc_losses, summary_rates, return_periods)]
    table = pd.DataFrame(rows, columns=["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"])
    return table.sort_values(["SummaryId", "EPCalc", "EPType"], kind="stable", ignore_index=True)


def incomplete_return_periods(table: pd.DataFrame, summary_count: int, return_periods: Sequence[float]) -> set[float]:
    """Those that some curve of an EPT leaves out."""
    curve_count = summary_count * len(_EP_CALCS) * len(_EP_TYPES)
    return {years for years in return_periods if (table["ReturnPeriod"] == years).sum() < curve_count}
