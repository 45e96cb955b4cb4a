"""Scenarios and findings in plain words."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.text import with_error
from quakerisk.jobs.findings import Findings
from quakerisk.jobs.outcome import Outcome
from quakerisk.sources.sphere import bearing_deg, distance_km

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
# Smaller shares are within their own error of nothing. Six names take in every source with 15 % or more.
_LEAST_SHARE_NAMED = 0.05
_MOST_SOURCES_NAMED = 6


def earthquake_in_words(event: Mapping[Any, Any], outcome: Outcome) -> str:
    """As in "a magnitude 7.1 interface earthquake from source Z3, 30 km deep and 9 km west of the city's centre"."""
    footprint = outcome.system.model.footprint()
    kind = "crustal" if event["tectonic_region"] == "crust" else event["tectonic_region"]
    place = f"{_relative_place(footprint.centre, event['lon'], event['lat'])} {footprint.centre_name}"
    what = f"a magnitude {event['mag']:.1f} {kind} earthquake"
    if "source" in outcome.losses.catalog.events:
        what += f" from source {event['source']}"
    return f"{what}, {event['depth_km']:.0f} km deep and {place}"


def shares_in_words(share_by_source: Mapping[str, float]) -> str:
    """As in "Z3 (62 %), Z6 (35 %), others (3 %)", from falling shares."""
    main = [(name, share) for name, share in share_by_source.items() if share >= _LEAST_SHARE_NAMED]
    named = main[:_MOST_SOURCES_NAMED] or list(share_by_source.items())[:1]
    parts = [f"{name} ({_percent(share)})" for name, share in named]
    rest = 1 - sum(share for _, share in named)
    if named and round(100 * rest) > 0:
        parts.append(f"others ({_percent(rest)})")
    return ", ".join(parts)


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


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
    annual_loss = with_error(losses.average_annual_loss, losses.average_annual_loss_error, losses.unit)
    lines = [f"{outcome.system.heading}: average annual loss {annual_loss}"]
    for row in outcome.return_period_losses.to_dict("records"):
        years = row["return_period"]
        lines.append(f"{years:>8,g} years: {with_error(row['loss'], row['standard_error'], losses.unit)}")
        if years in outcome.scenario_periods:
            scenario = outcome.scenarios[outcome.scenario_periods.index(years)]
            lines += [f"{'':16}{_printable(line)}" for line in _causes_in_words(outcome, scenario)]
    return "\n".join(lines)


def _causes_in_words(outcome: Outcome, scenario: Mapping[Any, Any]) -> list[str]:
    lines = [earthquake_in_words(scenario, outcome)]
    for mode in outcome.other_causes(scenario):
        lines.append(f"or, in {_percent(mode['share'])} of cases, {earthquake_in_words(mode, outcome)}")
    shares = outcome.source_shares(scenario["return_period"])
    if len(shares) > 1:
        lines.append(f"by source: {shares_in_words(shares)}")
    return lines


def _printable(text: str) -> str:
    """A name from a file must not move the cursor or colour the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
