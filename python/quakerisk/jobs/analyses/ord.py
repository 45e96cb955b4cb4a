"""A portfolio's ORD tables, and the locations that are left out of them."""

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.io.oed.ord import FULL_UNCERTAINTY, OrdStudy, OrdTables
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.systems.portfolio.portfolio import Portfolio

_SHOWN_PERIODS = (10, 100, 250, 1000)
_TYPES = ("Largest event", "Largest, tail mean", "Total", "Total, tail mean")
_PERSPECTIVES = {"gross": "Gross", "ground_up": "Ground-up"}


def _table(found: OrdTables, unit: str) -> pd.DataFrame:
    """Tails do not add over summaries, so several give their means alone."""
    if len(found.summaries) > 1:
        means = {f"{words}, annual mean": found.alt[name]["MeanLoss"] for name, words in _PERSPECTIVES.items()}
        table = pd.DataFrame(means).map(lambda loss: amount(loss, unit))
        return found.summaries[["SummaryId", "label"]].rename(columns={"label": "Of"}).join(table).head(20)
    rows = []
    for name, words in _PERSPECTIVES.items():
        own = found.ept[name][found.ept[name]["EPCalc"] == FULL_UNCERTAINTY]
        rows.append([f"{words}, annual mean", "", "", amount(found.alt[name]["MeanLoss"].iloc[0], unit), ""])
        rows += [
            [f"{words}, {years:,} years", *(amount(loss, unit) for loss in losses)]
            for years in _SHOWN_PERIODS
            if len(losses := own["Loss"][own["ReturnPeriod"] == years])
        ]
    return pd.DataFrame(rows, columns=["Loss", *_TYPES])


def left_out(portfolio: Portfolio) -> Analysis:
    files = {"portfolio_left_out.csv": portfolio.left_out} if len(portfolio.left_out) else {}
    return Analysis((), lambda run: Chapter("portfolio_left_out", files=files))


def ord_chapter(study: OrdStudy, samples: int, unit: str, seed: int) -> Analysis:
    def compute(run: Run) -> Chapter:
        found = study.run(seed, run)
        files = {
            f"{kind}{'' if name == 'gross' else f'_{name}'}.csv": table
            for kind, tables in (("melt", found.melt), ("ept", found.ept), ("alt", found.alt))
            for name, table in tables.items()
        }
        files |= {"ord_summaries.csv": found.summaries}
        files |= {"ord_events.csv": found.events} if found.events["event_id"].dtype.kind != "i" else {}
        return Chapter(
            "ord",
            "The portfolio's year",
            f"From the ORD tables, which have {samples} samples of each event where the curve above has one. A return "
            "period here is that of a year with such a loss, and a tail mean is the mean of those years (TVaR).",
            _table(found, unit),
            files=files,
            summary={"average_annual_loss": {name: own["MeanLoss"].sum() for name, own in found.alt.items()}},
            warnings=found.warnings,
        )

    return Analysis((), compute)
