"""Intensity measures, known by their period in seconds; PGA is period 0."""

import re

from quakerisk._errors import refuse

MEASURE_REMEDY = "Write PGA, or SA with a period in seconds, as in SA(0.3)"


def parse_measure(name: object) -> float | None:
    text = re.sub(r"\s", "", str(name)).upper()
    match = re.fullmatch(r"SA\(([0-9]+[.,]?[0-9]*|\.[0-9]+)S?\)", text)
    return 0.0 if text == "PGA" else float(match[1].replace(",", ".")) if match else None


def period_of(name: object) -> float:
    period_s = parse_measure(name)
    if period_s is None:
        raise refuse("imt", f"{name!r} is not an intensity measure", MEASURE_REMEDY)
    return period_s


def measure_name(period_s: float) -> str:
    return f"SA({period_s})" if period_s else "PGA"
