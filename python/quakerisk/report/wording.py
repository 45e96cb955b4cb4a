"""Numbers and scenarios in plain words."""

from collections.abc import Mapping
from typing import Any

from quakerisk.base.text import amount
from quakerisk.sources.sphere import bearing_deg, distance_km

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def with_error(value: float, error: float, unit: str) -> str:
    return amount(value, unit) + (f" ± {100 * error / value:.1f} %" if value > 0 else "")


def coordinates(lon: float, lat: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def earthquake(event: Mapping[Any, Any], centre: tuple[float, float], centre_name: str) -> str:
    away_km = float(distance_km(*centre, event["lon"], event["lat"]))
    direction = _COMPASS[round(bearing_deg(*centre, event["lon"], event["lat"]) / 45) % 8]
    place = f"{away_km:.0f} km {direction} of" if away_km >= 1 else "right under"
    kind = "crustal" if event["tectonic_region"] == "crust" else event["tectonic_region"]
    return (
        f"a magnitude {event['mag']:.1f} {kind} earthquake, {event['depth_km']:.0f} km deep and {place} {centre_name}"
    )


def heading(system: str) -> str:
    """As in "Buildings, business interruption"."""
    return system.replace("_", ", ", 1).replace("_", " ").capitalize()
