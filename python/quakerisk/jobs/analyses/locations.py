"""How much a portfolio's curve depends on the places that are not known."""

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import INK, as_data_url, loss_axis, new_axes, years_axis
from quakerisk.uncertainty.locations import LocationStudy, LocationUncertainty

_SHOWN_RISKS = 8


def _fan(curves: pd.DataFrame, unit: str) -> str:
    axes, years = new_axes(8.5, 3.8), curves["return_period"]
    for low, high, alpha, label in (
        ("minimum", "maximum", 0.13, "Range"),
        ("lower_quartile", "upper_quartile", 0.3, "Middle half"),
    ):
        axes.fill_between(years, curves[low], curves[high], color=INK, alpha=alpha, linewidth=0, label=label)
    axes.plot(years, curves["mean"], color=INK, linewidth=1.5, label="Mean")
    axes.set(xscale="log", xlabel="Return period in years", ylim=(0, None))
    axes.margins(x=0)
    years_axis(axes)
    loss_axis(axes.yaxis, curves["maximum"].max(), unit)
    return as_data_url(axes, legend="upper left")


def _in_words(found: LocationUncertainty, curves: pd.DataFrame, unit: str) -> str:
    words = (
        f"The {len(found.geocoding):,} risks that are known only by their zone were placed in {len(found.losses)} ways."
    )
    if len(varying := curves.dropna()):
        row = varying.iloc[int((varying["return_period"] - 100).abs().argmin())]
        span = f"from {amount(row['minimum'], unit)} to {amount(row['maximum'], unit)}"
        words += f" The {row['return_period']:,g}-year loss ran {span}, "
        words += f"with a coefficient of variation of {100 * row['cv']:.1f} %."
    return f"{words} These risks are the most worth geocoding, by their share of the annual loss's variance."


def location_chapter(study: LocationStudy, unit: str, seed: int) -> Analysis:
    def compute(run: Run) -> Chapter:
        found = study.run(seed, run)
        curves, first = found.curves.dropna(subset="mean"), found.geocoding.head(_SHOWN_RISKS)
        table = first[["PortNumber", "AccNumber", "LocNumber"]].assign(
            Zone=first["zone"],
            Value=[amount(value, unit) for value in first["value"]],
            Share=[f"{100 * share:.1f} %" for share in first["variance_share"]],
        )
        sets = pd.DataFrame(found.losses, columns=found.curves["return_period"]).rename_axis("set")
        return Chapter(
            "locations",
            "Where the risks may be",
            _in_words(found, curves, unit),
            table,
            [(_fan(curves, unit), "The gross loss over the location sets.")] if curves["maximum"].any() else [],
            {
                "location_curves.csv": found.curves,
                "location_sets.csv": sets.melt(value_name="loss", ignore_index=False).reset_index(),
                "location_zones.csv": found.zones,
                "geocoding.csv": found.geocoding,
            },
            {"hazard_locations": found.hazard_locations, "curves": found.curves.to_dict("records")},
            found.warnings,
        )

    return Analysis((), compute)
