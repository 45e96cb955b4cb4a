"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Sequence


def amount(value: float, unit: str = "") -> str:
    """Three significant digits, as in "1.21 billion USD"."""
    if math.isnan(value):
        return "not known"
    rounded = float(f"{value:.3g}")
    scaled, scale_word = _in_large_units(rounded)
    digits = f"{scaled:,.0f}" if scaled >= 100 else f"{scaled:.3g}"
    return " ".join(part for part in (digits, scale_word, unit) if part)


def _in_large_units(value: float) -> tuple[float, str]:
    for scale, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if value >= scale:
            return value / scale, word
    return value, ""


def with_error(value: float, standard_error: float, unit: str) -> str:
    """As in "1.21 billion USD ± 2.4 %"."""
    if value > 0:
        return f"{amount(value, unit)} ± {100 * standard_error / value:.1f} %"
    return amount(value, unit)


def coordinates(lon: float, lat: float) -> str:
    """As in "33.03° S, 71.57° W"."""
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def name_some(names: Sequence[object], most: int = 5) -> str:
    """As in "a, b, c and 7 more"."""
    listed = ", ".join(map(str, names[:most]))
    if len(names) > most:
        listed += f" and {len(names) - most} more"
    return listed


class UniqueNames:
    """Hands out names. One that is already taken gets a number, as in "city-2"."""

    def __init__(self) -> None:
        self._last_number: dict[str, int] = {}

    def take(self, name: str) -> str:
        unique = name
        while unique in self._last_number:
            self._last_number[name] += 1
            unique = f"{name}-{self._last_number[name]}"
        self._last_number[unique] = 1
        return unique
