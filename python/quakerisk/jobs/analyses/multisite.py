"""Multi-site counts, and what conditional hazard does to their variance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.multisite import MultisiteStudy
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.jobs.job import MultisiteSection
from quakerisk.report.drawing import as_data_url, colour, new_axes, stacked

# A longer table keeps the return periods that were asked for, and leaves the rest to its figure and file.
_ROWS_SHOWN = 16


def _distributions(table: pd.DataFrame, years: float) -> str:
    axes = new_axes(8.5, 3.6)
    for number, ((name, counted), rows) in enumerate(table.groupby(["targets", "counted"], sort=False)):
        at_least = rows["chance"].to_numpy()[::-1].cumsum()[::-1]
        shown = at_least > 1e-4
        axes.step(rows["number"][shown], at_least[shown], color=colour(number), label=f"{name}: {counted}")
    axes.set(yscale="log", xlabel=f"Number in {years:g} years", ylabel="Chance of at least that many")
    axes.yaxis.set_major_formatter("{x:g}")
    return as_data_url(axes, legend="upper right")


def _underestimation(moments: pd.DataFrame) -> str:
    axes = new_axes(8.5, 3.8)
    for number, ((name, counted), rows) in enumerate(
        moments.sort_values("probability").groupby(["targets", "counted"])
    ):
        share, error = 100 * rows["underestimation"], 100 * rows["underestimation_error"]
        axes.errorbar(
            rows["probability"],
            share,
            error,
            marker="o",
            markersize=4,
            color=colour(number),
            label=f"{name}: {counted}",
        )
    axes.set(xlabel="Chance that one earthquake stays below a threshold", ylabel="Variance missed, %")
    return as_data_url(axes, legend="upper left")


def _readable(moments: pd.DataFrame) -> pd.DataFrame:
    table = {
        "Targets": moments["targets"],
        "Counted": moments["counted"],
        "Thresholds": moments["return_period"].map(lambda years: "given" if np.isnan(years) else f"{years:,.0f} years"),
        "Mean": moments["mean"].map("{:.3g}".format),
        "Variance": moments["variance"].map("{:,.4g}".format),
    }
    if "underestimation" in moments:
        shares = 100 * moments[["underestimation", "underestimation_error"]]
        table["Missed by conditional hazard"] = shares.apply(
            lambda row: "not known" if row.isna().any() else "{:.1f} ± {:.1f} %".format(*row), axis=1
        )
    return pd.DataFrame(table)


def multisite(
    explicit: Mapping[str, MultisiteStudy],
    conditional: Mapping[str, MultisiteStudy],
    section: MultisiteSection,
    seed: int,
) -> Analysis:
    def compute(run: Run) -> Chapter:
        years, levels = section.years, {name: study.thresholds(run) for name, study in explicit.items()}
        found, rough = (
            {name: study.compute(levels[name], seed, section.samples, run) for name, study in studies.items()}
            for studies in (explicit, conditional)
        )
        moments = stacked({name: own.moments(years) for name, own in found.items()}, "targets")
        over_time = stacked({name: own.distribution(years) for name, own in found.items()}, "targets")
        first = over_time[~(over_time["return_period"] - moments["return_period"][0]).abs().gt(0)]
        figures = [(_distributions(first, years), "The counts at the first thresholds of the table.")]
        if rough:
            other = stacked({name: own.moments(years) for name, own in rough.items()}, "targets")
            errors = np.hypot(
                other["variance_error"] / other["variance"], moments["variance_error"] / moments["variance"]
            )
            ratio = other["variance"] / moments["variance"]
            moments = moments.assign(
                conditional_variance=other["variance"], underestimation=1 - ratio, underestimation_error=ratio * errors
            )
            if moments["probability"].notna().any():
                caption = f"The variance missed by conditioning every measure on {section.compare_primary_imt}."
                figures.append((_underestimation(moments), caption))
        asked = moments["return_period"].isin(section.return_periods or moments["return_period"])
        return Chapter(
            "multisite",
            "Many sites at once",
            f"How many targets exceed their thresholds, or fail, in {years:g} years. One earthquake "
            "hits many together, so the variance is far above the mean.",
            _readable(moments[asked] if len(moments) > _ROWS_SHOWN else moments),
            figures,
            {
                "multisite_moments.csv": moments,
                "multisite_distribution.csv": over_time,
                "multisite_event_moments.csv": stacked({name: own.moments() for name, own in found.items()}, "targets"),
                "multisite_event_distribution.csv": stacked(
                    {name: own.distribution() for name, own in found.items()}, "targets"
                ),
                "multisite_thresholds.csv": stacked({name: own.thresholds for name, own in found.items()}, "targets"),
            },
            {"years": years, "counts": moments.to_dict("records")},
        )

    return Analysis([text for study in (*explicit.values(), *conditional.values()) for text in study.warnings], compute)
