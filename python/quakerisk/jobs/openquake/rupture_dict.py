"""The `rupture_dict` of a job.ini: a rectangle about a hypocentre, whose size follows from its magnitude."""

import math

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.sources.ruptures import MAG_LIMITS, RAKE_LIMITS
from quakerisk.sources.scaling import faulting_style

_KEY = "rupture_dict"
_REQUIRED = ("lon", "lat", "dep", "mag", "rake")
_DEFAULTS = {"strike": 0.0, "dip": 90.0}
# a and b in log10(km) = a + b M, for strike-slip, reverse and normal faulting (Wells and Coppersmith 1994, table 2A).
_SUBSURFACE_LENGTH = ((-2.57, 0.62), (-2.42, 0.58), (-1.88, 0.50))
_DOWN_DIP_WIDTH = ((-0.76, 0.27), (-1.61, 0.41), (-1.14, 0.35))


def earthquake_of_dict(given: object) -> dict[str, float]:
    """The keys of [earthquake] that tell its rupture."""
    remedy = f"Give {', '.join(_REQUIRED)}, and optionally strike and dip; or give a rupture_model_file"
    if not isinstance(given, dict) or not given.keys() >= set(_REQUIRED):
        raise refuse(_KEY, "it is not a dict, or lacks a key", remedy)
    unsupported = [str(name) for name in given if name not in (*_REQUIRED, *_DEFAULTS)]
    if unsupported:
        raise refuse(_KEY, f"its {' and '.join(unsupported)} is not supported", remedy)

    keys = {name: check_number(name, value, -math.inf) for name, value in (_DEFAULTS | given).items()}
    mag = check_number("mag", keys["mag"], *MAG_LIMITS)
    style = int(faulting_style(check_number("rake", keys["rake"], *RAKE_LIMITS)))
    keys["depth_km"] = keys.pop("dep")
    for name, coefficients in (("length_km", _SUBSURFACE_LENGTH), ("width_km", _DOWN_DIP_WIDTH)):
        a, b = coefficients[style]
        keys[name] = 10 ** (a + b * mag)
    return keys
