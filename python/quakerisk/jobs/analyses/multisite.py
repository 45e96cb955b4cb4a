"""Multi-site counts, and how much of their variance conditional hazard misses (Cito et al. 2023)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.multisite import MultisiteCounts, MultisiteStudy
from quakerisk.jobs.chapter import Analysis, Chapter, Figure, stacked
from quakerisk.jobs.charts import CountChances, MissedVariance
from quakerisk.jobs.keys import MultisiteSection

# A longer table keeps the return periods that were asked for, and leaves the rest to its figure and file.
_ROWS_SHOWN = 16

# By the name of each set of targets.
_Counts = Mapping[str, MultisiteCounts]


def multisite_analysis(
    explicit: Mapping[str, MultisiteStudy],
    conditional: Mapping[str, MultisiteStudy],
    section: MultisiteSection,
    seed: int,
) -> Analysis:
    """`explicit` correlates every IMT with every other; `conditional`, which may be empty, only with a primary one."""

    def compute(run: Run) -> Chapter:
        thresholds = {name: study.thresholds(run) for name, study in explicit.items()}

        def counts_of(studies: Mapping[str, MultisiteStudy]) -> _Counts:
            return {
                name: study.compute(thresholds[name], seed, section.samples, run) for name, study in studies.items()
            }

        return _chapter(counts_of(explicit), counts_of(conditional), section)

    studies = [*explicit.values(), *conditional.values()]
    return Analysis(compute, [text for study in studies for text in study.warnings])


def _chapter(explicit: _Counts, conditional: _Counts, section: MultisiteSection) -> Chapter:
    moments = _moments(explicit, section.years)
    distribution = _distribution(explicit, section.years)
    first_period = moments["return_period"][0]
    # Thresholds that were given as levels have no return period.
    at_first = distribution if np.isnan(first_period) else distribution[distribution["return_period"] == first_period]
    figures = [Figure(CountChances(at_first, section.years), "The counts at the first thresholds of the table.")]
    if conditional:
        moments = _with_underestimation(moments, _moments(conditional, section.years))
        if moments["probability"].notna().any():
            caption = f"The variance missed by conditioning every measure on {section.compare_primary_imt}."
            figures.append(Figure(MissedVariance(moments), caption))
    shown = moments
    if len(moments) > _ROWS_SHOWN and section.return_periods:
        shown = moments[moments["return_period"].isin(section.return_periods)]
    thresholds = {name: counts.thresholds for name, counts in explicit.items()}
    return Chapter(
        "multisite",
        title="Many sites at once",
        text=f"How many targets exceed their thresholds, or fail, in {section.years:g} years. One earthquake "
        "hits many together, so the variance is far above the mean.",
        table=_table(shown),
        figures=figures,
        files={
            "multisite_moments.csv": moments,
            "multisite_distribution.csv": distribution,
            "multisite_event_moments.csv": _moments(explicit, years=None),
            "multisite_event_distribution.csv": _distribution(explicit, years=None),
            "multisite_thresholds.csv": stacked(thresholds, "targets"),
        },
        summary={"years": section.years, "counts": moments.to_dict("records")},
    )


def _moments(by_targets: _Counts, years: float | None) -> pd.DataFrame:
    return stacked({name: counts.moments(years) for name, counts in by_targets.items()}, "targets")


def _distribution(by_targets: _Counts, years: float | None) -> pd.DataFrame:
    return stacked({name: counts.distribution(years) for name, counts in by_targets.items()}, "targets")


def _with_underestimation(explicit: pd.DataFrame, conditional: pd.DataFrame) -> pd.DataFrame:
    """Underestimation = 1 - conditional variance / explicit variance. Its error takes the two as independent."""
    ratio = conditional["variance"] / explicit["variance"]
    relative_error = np.hypot(
        conditional["variance_error"] / conditional["variance"], explicit["variance_error"] / explicit["variance"]
    )
    return explicit.assign(
        conditional_variance=conditional["variance"],
        underestimation=1 - ratio,
        underestimation_error=ratio * relative_error,
    )


def _table(moments: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Targets": moments["targets"],
        "Counted": moments["counted"],
        "Thresholds": moments["return_period"].map(lambda years: "given" if np.isnan(years) else f"{years:,.0f} years"),
        "Mean": moments["mean"].map("{:.3g}".format),
        "Variance": moments["variance"].map("{:,.4g}".format),
    }
    if "underestimation" in moments:
        percents = 100 * moments[["underestimation", "underestimation_error"]]
        columns["Missed by conditional hazard"] = percents.apply(_percent_with_error, axis=1)
    return pd.DataFrame(columns)


def _percent_with_error(pair: "pd.Series[float]") -> str:
    percent, error = pair
    return "not known" if pair.isna().any() else f"{percent:.1f} ± {error:.1f} %"
