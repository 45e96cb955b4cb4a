"""The inputs of a ground-motion model, as the core's Encounter lays them out."""

from collections.abc import Mapping

import numpy as np

from quakerisk.base.arrays import Floats

SOURCE_INPUTS = ("mag", "hypo_depth", "ztor", "dip", "rake", "width")
DISTANCE_INPUTS = ("rrup", "rjb", "rx", "ry0", "rhypo", "repi")
SOIL_INPUTS = ("vs30", "backarc", "vs30measured", "z1pt0", "z2pt5")
INPUTS = (*SOURCE_INPUTS, *DISTANCE_INPUTS, *SOIL_INPUTS)
COLUMNS = (*SOURCE_INPUTS, "cos_dip", *DISTANCE_INPUTS, *SOIL_INPUTS, "ln_vs30")

# An ordinary earthquake, to try a model on.
_ORDINARY = dict.fromkeys(INPUTS, 10.0) | {
    "mag": 6.5,
    "dip": 45.0,
    "vs30": 760.0,
    "backarc": 0.0,
    "vs30measured": 0.0,
    "z2pt5": 1.0,
}


def encounters(inputs: Mapping[str, Floats]) -> Floats:
    """A row for each value of the inputs; those that are not given are ordinary."""
    columns = dict(
        zip(_ORDINARY | dict(inputs), np.broadcast_arrays(*(_ORDINARY | dict(inputs)).values()), strict=True)
    )
    columns |= {"cos_dip": np.cos(np.radians(columns["dip"])), "ln_vs30": np.log(columns["vs30"])}
    return np.column_stack([columns[name] for name in COLUMNS])
