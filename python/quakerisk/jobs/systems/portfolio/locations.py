"""How much a portfolio's curve depends on the places that are not known."""

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Chapter, Figure
from quakerisk.jobs.charts import LossBand, LossChart, LossLine
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.system import System
from quakerisk.uncertainty.locations import LocationStudy, LocationUncertainty

_RISKS_SHOWN = 8
# The text speaks of the return period that is nearest to this one.
_TOLD_YEARS = 100


def locations_chapter(study: LocationStudy, table: EventTable, system: System, run: Run) -> Chapter:
    unit = system.model.unit
    uncertainty = study.run(table.seed, run, known_curve=table.estimate(system, run).loss_curve)
    curves = uncertainty.curves.dropna(subset="mean")
    figures = []
    if curves["maximum"].any():
        figures.append(Figure(_fan_chart(curves, unit), "The gross loss over the location sets."))
    losses_by_set = pd.DataFrame(uncertainty.losses, columns=uncertainty.curves["return_period"]).rename_axis("set")
    return Chapter(
        "locations",
        title="Where the risks may be",
        text=_in_words(uncertainty, curves, unit),
        table=_worth_geocoding(uncertainty.geocoding.head(_RISKS_SHOWN), unit),
        figures=figures,
        files={
            "location_curves.csv": uncertainty.curves,
            "location_sets.csv": losses_by_set.melt(value_name="loss", ignore_index=False).reset_index(),
            "location_zones.csv": uncertainty.zones,
            "geocoding.csv": uncertainty.geocoding,
        },
        summary={"hazard_locations": uncertainty.hazard_locations, "curves": uncertainty.curves.to_dict("records")},
        warnings=uncertainty.warnings,
    )


def _fan_chart(curves: pd.DataFrame, unit: str) -> LossChart:
    column = {name: values.to_numpy() for name, values in curves.items()}
    years = column["return_period"]
    whole_range = LossBand("Range", "losses", years, column["minimum"], column["maximum"], opacity=0.13)
    quartiles = column["lower_quartile"], column["upper_quartile"]
    middle_half = LossBand("Middle half", "losses", years, *quartiles, opacity=0.3)
    return LossChart(unit, [LossLine("Mean over the sets", years, column["mean"])], [whole_range, middle_half])


def _worth_geocoding(risks: pd.DataFrame, unit: str) -> pd.DataFrame:
    return risks[["PortNumber", "AccNumber", "LocNumber"]].assign(
        Zone=risks["zone"],
        Value=[amount(value, unit) for value in risks["value"]],
        Share=[f"{100 * share:.1f} %" for share in risks["variance_share"]],
    )


def _in_words(uncertainty: LocationUncertainty, curves: pd.DataFrame, unit: str) -> str:
    risks = len(uncertainty.geocoding)
    ways = len(uncertainty.losses)
    sentences = [f"The {risks:,} risks that are known only by their zone were placed in {ways} ways."]
    varying = curves.dropna()
    if len(varying):
        row = varying.iloc[int((varying["return_period"] - _TOLD_YEARS).abs().argmin())]
        span = f"from {amount(row['minimum'], unit)} to {amount(row['maximum'], unit)}"
        variation = f"a coefficient of variation of {100 * row['cv']:.1f} %"
        sentences.append(
            f"With the places fixed, a set's {row['return_period']:,g}-year loss ran {span}, with {variation}."
        )
    sentences.append("These risks are the most worth geocoding, by their share of the annual loss's variance.")
    return " ".join(sentences)
