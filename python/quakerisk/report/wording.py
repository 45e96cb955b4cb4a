"""Scenarios and findings in plain words."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.text import with_error
from quakerisk.jobs.findings import Findings
from quakerisk.jobs.outcome import Outcome
from quakerisk.sources.sphere import bearing_deg, distance_km
from quakerisk.systems.footprint import Footprint

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def earthquake_in_words(event: Mapping[Any, Any], footprint: Footprint) -> str:
    """As in "a magnitude 7.1 interface earthquake, 30 km deep and 9 km west of the centre of the building stock"."""
    kind = "crustal" if event["tectonic_region"] == "crust" else event["tectonic_region"]
    place = f"{_relative_place(footprint.centre, event['lon'], event['lat'])} {footprint.centre_name}"
    return f"a magnitude {event['mag']:.1f} {kind} earthquake, {event['depth_km']:.0f} km deep and {place}"


def _relative_place(centre: tuple[float, float], lon: float, lat: float) -> str:
    away_km = float(distance_km(*centre, lon, lat))
    if away_km < 1:
        return "right under"
    compass_step_deg = 360 / len(_COMPASS)
    direction = _COMPASS[round(bearing_deg(*centre, lon, lat) / compass_step_deg) % len(_COMPASS)]
    return f"{away_km:.0f} km {direction} of"


def overview(findings: Findings) -> list[str]:
    """The main figures as plain text: a paragraph for each system, and one for each chapter's table."""
    paragraphs = [_system_overview(outcome) for outcome in findings.outcomes if outcome.system.is_detailed]
    for chapter in findings.chapters:
        if chapter.table is not None:
            paragraphs.append(f"{chapter.title}\n{chapter.table.to_string(index=False)}")
    return paragraphs


def _system_overview(outcome: Outcome) -> str:
    losses = outcome.losses
    footprint = outcome.system.model.footprint()
    annual_loss = with_error(losses.average_annual_loss, losses.average_annual_loss_error, losses.unit)
    lines = [f"{outcome.system.heading}: average annual loss {annual_loss}"]
    for row in outcome.return_period_losses.to_dict("records"):
        years = row["return_period"]
        lines.append(f"{years:>8,g} years: {with_error(row['loss'], row['standard_error'], losses.unit)}")
        if years in outcome.scenario_periods:
            scenario = outcome.scenarios[outcome.scenario_periods.index(years)]
            lines.append(f"{'':16}{earthquake_in_words(scenario, footprint)}")
    return "\n".join(lines)
