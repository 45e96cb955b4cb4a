"""One offline page for a risk manager. This gathers what `templates/report.html` shows."""

import math
from typing import Any

from quakerisk import __version__
from quakerisk.jobs.charts import SearchProgress
from quakerisk.jobs.findings import Findings
from quakerisk.jobs.outcome import Outcome
from quakerisk.report.damage_maps import damage_maps
from quakerisk.report.drawing import as_data_url, colour, new_axes
from quakerisk.report.loss_curve import loss_curve_chart
from quakerisk.report.map import scenario_map
from quakerisk.report.templating import load_template, render
from quakerisk.report.wording import earthquake_in_words, shares_in_words
from quakerisk.selection.shaking import SAMPLES

_TEMPLATE = "report.html"
_TAG_VALUES_SHOWN = 10
_DISAGGREGATION_CELLS_SHOWN = 3


def load_report_libraries() -> None:
    """Most of what a report costs is the first use of its libraries, so this draws a tiny chart."""
    load_template(_TEMPLATE)
    axes = new_axes(2, 2)
    axes.set(xticks=[0], yticks=[])
    axes.plot(0, 0, ".", rasterized=True)
    as_data_url(axes)


def render_report(findings: Findings) -> str:
    study = findings.study
    return render(
        _TEMPLATE,
        job=study.job,
        events=len(study.catalog or ()),
        added_events=findings.added_events,
        chapters=[chapter for chapter in findings.chapters if chapter.title],
        inputs=list(study.inputs),
        systems=[_system(outcome) for outcome in findings.outcomes if outcome.system.is_detailed],
        other_outcomes=[outcome for outcome in findings.outcomes if not outcome.system.is_detailed],
        map=_map(findings),
        warnings=findings.warnings,
        version=__version__,
        samples=SAMPLES,
    )


def _map(findings: Findings) -> str | None:
    mapped = [outcome for outcome in findings.outcomes if outcome.selection or not outcome.system.is_part]
    # Given fields have no epicentres.
    if findings.study.job.fields or not mapped:
        return None
    return scenario_map(mapped, findings.study.historical)


def _system(outcome: Outcome) -> dict[str, Any]:
    footprint = outcome.system.model.footprint()
    losses = outcome.losses
    selection = outcome.selection
    scenarios = [_scenario(outcome, number) for number in range(len(outcome.scenarios))]
    ranked = losses.by_tag.sort_values("average_annual_loss", ascending=False)
    return {
        "heading": outcome.system.heading,
        "is_part": outcome.system.is_part,
        "description": footprint.description,
        "losses": losses,
        "return_periods": outcome.return_period_losses.to_dict("records"),
        "curve": loss_curve_chart(outcome) if losses.samples.any() else None,
        "selection": selection,
        "scenarios": scenarios,
        "convergence": SearchProgress(selection.history) if selection else None,
        "damage_maps": damage_maps(outcome.shakings, outcome.scenario_periods, footprint.centre) if scenarios else None,
        "historical": [] if outcome.historical is None else outcome.historical.to_dict("records"),
        "insert": outcome.insert,
        "tags": {tag: rows.head(_TAG_VALUES_SHOWN).to_dict("records") for tag, rows in ranked.groupby("tag")},
    }


def _scenario(outcome: Outcome, number: int) -> dict[str, Any]:
    scenario = outcome.scenarios[number]
    other_causes = [mode | {"words": earthquake_in_words(mode, outcome)} for mode in outcome.other_causes(scenario)]
    shares = outcome.source_shares(scenario["return_period"])
    largest_cells = outcome.disaggregations[number].nlargest(_DISAGGREGATION_CELLS_SHOWN, "share")
    return {
        **scenario,
        "words": earthquake_in_words(scenario, outcome),
        "other_causes": other_causes,
        "source_shares": shares_in_words(shares) if len(shares) > 1 else "",
        "has_range": not math.isnan(scenario["mag_low"]),
        "shaking": outcome.shakings[number],
        "cells": largest_cells.to_dict("records"),
        "colour": colour(number),
    }
