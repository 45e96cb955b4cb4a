"""One offline page for a risk manager."""

import math
from typing import Any

from quakerisk import __version__
from quakerisk.jobs import restoration
from quakerisk.jobs.analyses.chapter import Chapter
from quakerisk.jobs.outcome import Outcome, all_warnings
from quakerisk.jobs.study import Study
from quakerisk.report import figures, wording
from quakerisk.report.damage_maps import damage_maps
from quakerisk.report.drawing import as_data_url, colour, new_axes
from quakerisk.report.map import scenario_map
from quakerisk.report.pages import compiled, render
from quakerisk.selection.shaking import SAMPLES

_LABELS_SHOWN = 10


def _system(outcome: Outcome) -> dict[str, Any]:
    footprint, losses, selection = outcome.system.model.footprint(), outcome.losses, outcome.selection
    scenarios = selection.scenarios.to_dict("records") if selection else []
    modes = selection.modes.to_dict("records") if selection else []
    for number, event in enumerate(scenarios):
        event["words"] = wording.earthquake(event, footprint.centre, footprint.centre_name)
        event["others"] = [
            mode | {"words": wording.earthquake(mode, footprint.centre, footprint.centre_name)}
            for mode in modes
            if mode["return_period"] == event["return_period"] and mode["event_id"] != event["event_id"]
        ]
        event["has_range"] = not math.isnan(event["mag_low"])
        event["shaking"] = outcome.shakings[number]
        event["cells"] = outcome.disaggregations[number].nlargest(3, "share").to_dict("records")
        event["colour"] = colour(number)
    periods = outcome.scenario_periods
    ranked = losses.by_tag.sort_values("average_annual_loss", ascending=False)
    return {
        "name": outcome.system.name,
        "is_part": outcome.system.is_part,
        "description": footprint.description,
        "losses": losses,
        "return_periods": outcome.return_period_losses.to_dict("records"),
        "curve": losses.losses.any() and figures.loss_curve(outcome),
        "selection": selection,
        "added_events": len(selection.events) - len(losses.losses) if selection else 0,
        "scenarios": scenarios,
        "convergence": figures.convergence(selection.history) if selection else None,
        "damage_maps": scenarios and damage_maps(outcome.shakings, periods, footprint.centre),
        "historical": [] if outcome.historical is None else outcome.historical.to_dict("records"),
        "restorations": outcome.restorations,
        "restoration_curves": outcome.restorations and figures.restoration_curves(outcome.restorations, periods),
        "tags": {tag: rows.head(_LABELS_SHOWN).to_dict("records") for tag, rows in ranked.groupby("tag")},
    }


def load_report_tools() -> None:
    """Most of what a report costs is the first use of its libraries."""
    compiled("report.html")
    axes = new_axes(2, 2)
    axes.set(xticks=[0], yticks=[])
    axes.plot(0, 0, ".", rasterized=True)
    as_data_url(axes)


def render_report(study: Study, outcomes: list[Outcome], chapters: list[Chapter]) -> str:
    mapped = (
        [] if study.job.fields else [outcome for outcome in outcomes if outcome.selection or not outcome.system.is_part]
    )
    return render(
        "report.html",
        job=study.job,
        events=len(study.catalog or ()),
        chapters=[chapter for chapter in chapters if chapter.title],
        inputs=list(study.inputs),
        systems=[_system(outcome) for outcome in outcomes if outcome.system.is_detailed],
        others=[outcome for outcome in outcomes if not outcome.system.is_detailed],
        map=mapped and scenario_map(study, mapped),
        warnings=all_warnings(study, outcomes, chapters),
        version=__version__,
        samples=SAMPLES,
        nearest=restoration.NEAREST,
    )
