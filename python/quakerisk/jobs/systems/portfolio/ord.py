"""A portfolio's ORD tables, and the locations that are left out of them."""

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.io.oed.exceedance import FULL_UNCERTAINTY
from quakerisk.io.oed.ord import OrdStudy, OrdTables
from quakerisk.jobs.chapter import Chapter
from quakerisk.systems.portfolio.portfolio import Portfolio

_PERIODS_SHOWN = (10, 100, 250, 1000)
_SUMMARIES_SHOWN = 20
# The four EPTypes in their order: OEP, its TVaR, AEP, and its TVaR.
_EP_TYPES = ("Largest event (OEP)", "Largest, tail mean", "Total (AEP)", "Total, tail mean")
_PERSPECTIVES = {"gross": "Gross", "ground_up": "Ground-up"}


def left_out_chapter(portfolio: Portfolio, run: Run) -> Chapter:
    files = {"portfolio_left_out.csv": portfolio.left_out} if len(portfolio.left_out) else {}
    return Chapter("portfolio_left_out", files=files)


def ord_chapter(study: OrdStudy, samples: int, unit: str, seed: int, run: Run) -> Chapter:
    tables = study.run(seed, run)
    annual_losses = {perspective: alt["MeanLoss"].sum() for perspective, alt in tables.alt.items()}
    return Chapter(
        "ord",
        title="The portfolio's year",
        text=f"From the ORD tables, which rest on the same {samples} samples of each event as the curve above. That "
        "counts earthquakes, and this table years: one year in 100 reaches this largest loss (OEP), or this total "
        "(AEP). A tail mean is the mean of such years (TVaR).",
        # Tails do not add over summaries, so several give their means alone.
        table=_means_by_summary(tables, unit) if len(tables.summaries) > 1 else _means_and_tails(tables, unit),
        files=_files(tables),
        summary={"average_annual_loss": annual_losses},
        warnings=tables.warnings,
    )


def _files(tables: OrdTables) -> dict[str, pd.DataFrame]:
    files = {}
    for ord_name, by_perspective in (("melt", tables.melt), ("ept", tables.ept), ("alt", tables.alt)):
        for perspective, table in by_perspective.items():
            suffix = "" if perspective == "gross" else f"_{perspective}"
            files[f"{ord_name}{suffix}.csv"] = table
    files["ord_summaries.csv"] = tables.summaries
    # ORD's EventIds are numbers, so events that are named by text need a key.
    if tables.events["event_id"].dtype.kind != "i":
        files["ord_events.csv"] = tables.events
    return files


def _means_by_summary(tables: OrdTables, unit: str) -> pd.DataFrame:
    means = {f"{words}, annual mean": tables.alt[name]["MeanLoss"] for name, words in _PERSPECTIVES.items()}
    in_words = pd.DataFrame(means).map(lambda loss: amount(loss, unit))
    summaries = tables.summaries[["SummaryId", "label"]].rename(columns={"label": "Of"})
    return summaries.join(in_words).head(_SUMMARIES_SHOWN)


def _means_and_tails(tables: OrdTables, unit: str) -> pd.DataFrame:
    rows = []
    for perspective, words in _PERSPECTIVES.items():
        annual_mean = tables.alt[perspective]["MeanLoss"].iloc[0]
        rows.append([f"{words}, annual mean", "", "", amount(annual_mean, unit), ""])
        ept = tables.ept[perspective]
        ept = ept[ept["EPCalc"] == FULL_UNCERTAINTY]
        for years in _PERIODS_SHOWN:
            losses = ept["Loss"][ept["ReturnPeriod"] == years]
            if len(losses):
                rows.append([f"{words}, 1 year in {years:,}", *(amount(loss, unit) for loss in losses)])
    return pd.DataFrame(rows, columns=["Loss", *_EP_TYPES])
