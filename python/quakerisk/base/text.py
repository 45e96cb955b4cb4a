"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Sequence


def amount(value: float, unit: str = "") -> str:
    """Three significant digits, as in "1.21 billion USD"."""
    if math.isnan(value):
        return "not known"
    rounded = float(f"{value:.3g}")
    scale, word = next(
        ((s, w) for s, w in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")) if rounded >= s), (1, "")
    )
    digits = f"{rounded / scale:,.0f}" if rounded / scale >= 100 else f"{rounded / scale:.3g}"
    return " ".join(part for part in (digits, word, unit) if part)


def with_error(value: float, standard_error: float, unit: str) -> str:
    """As in "1.21 billion USD ± 2.4 %"."""
    if value > 0:
        return f"{amount(value, unit)} ± {100 * standard_error / value:.1f} %"
    return amount(value, unit)


def coordinates(lon: float, lat: float) -> str:
    """As in "33.03° S, 71.57° W"."""
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def name_some(names: Sequence[object], most: int = 5) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


class UniqueNames:
    """A name that is taken gets a number."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def take(self, name: str) -> str:
        unique = name
        while unique in self._last:
            self._last[name] += 1
            unique = f"{name}-{self._last[name]}"
        self._last[unique] = 1
        return unique
