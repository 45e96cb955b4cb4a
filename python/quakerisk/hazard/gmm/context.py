"""A context is what a ground-motion model is given: the parameters of a rupture, of a site, and their distances."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.terms import Term
from quakerisk.hazard.sites import FURTHER_SITE_PARAMETERS, UNKNOWN_DEPTH, with_basin_depths

# Columns of the core that follow from others, and that users neither give nor get.
_DERIVED = ("cos_dip", "ln_vs30", "site_number")
CORE_INPUTS = tuple(name for name in _core.CONTEXT_COLUMNS if name not in _DERIVED)
INPUTS = (*CORE_INPUTS, *FURTHER_SITE_PARAMETERS)
CORE_SITE_INPUTS = tuple(name for name in _core.SITE_COLUMNS if name not in _DERIVED)

# In m/s. It stands in where no model needs a Vs30.
ROCK_VS30 = 760.0

# What an input is if it is not given.
DEFAULTS = {"backarc": 0.0, "vs30measured": 0.0, "z1pt0": UNKNOWN_DEPTH, "z2pt5": UNKNOWN_DEPTH, "region": 0.0}
# An ordinary earthquake, to try a model on.
ORDINARY_MAG = 6.5
_ORDINARY = dict.fromkeys(INPUTS, 10.0) | DEFAULTS
_ORDINARY |= {"mag": ORDINARY_MAG, "dip": 45.0, "vs30": ROCK_VS30, "slope": 0.1, "geology": 0.0, "site_number": 0.0}


class Context:
    """The inputs of a model, as attributes. `used` notes those that it has asked for, in that order."""

    # Of the rupture. Angles are in degrees, and lengths in km.
    mag: Floats
    hypo_depth: Floats
    ztor: Floats
    width: Floats
    rake: Floats
    dip: Floats
    cos_dip: Floats
    # Distances in km.
    rrup: Floats
    rjb: Floats
    rx: Floats
    ry0: Floats
    rhypo: Floats
    repi: Floats
    # Of the site. These are always true arrays, to which any function may be applied.
    vs30: Floats
    vs30measured: Floats
    backarc: Floats
    # In m and in km, or `UNKNOWN_DEPTH`.
    z1pt0: Floats
    z2pt5: Floats
    # See `FURTHER_SITE_PARAMETERS`.
    region: Floats
    slope: Floats
    geology: Floats
    xvf: Floats

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self.columns = columns
        self.used: dict[str, None] = {}

    @classmethod
    def of_arrays(cls, inputs: Mapping[str, Floats]) -> "Context":
        """Those that are not given are ordinary."""
        return cls(complete_columns(inputs))

    @classmethod
    def of_sites(cls, site_parameters: Mapping[str, Floats]) -> "Context":
        """With a `Term` for whatever depends on the event."""
        columns: dict[str, Any] = dict(site_parameters)
        for scope, names in ((_core.Scope.event, _core.SOURCE_COLUMNS), (_core.Scope.pair, _core.DISTANCE_COLUMNS)):
            columns |= {name: Term(scope, origin=number) for number, name in enumerate(names)}
        return cls(columns)

    @property
    def has_terms(self) -> bool:
        return isinstance(self.columns["mag"], Term)

    def __getattr__(self, name: str) -> Floats:
        if name not in (*INPUTS, "cos_dip"):
            raise AttributeError(name)
        self.used["dip" if name == "cos_dip" else name] = None
        column: Floats = self.columns[name]
        return column


def complete_columns(inputs: Mapping[str, Floats | float]) -> dict[str, Floats]:
    """Every input, as columns of one length. Those that are not given are ordinary."""
    complete = _ORDINARY | dict(inputs)
    columns = dict(zip(complete, np.broadcast_arrays(*map(np.atleast_1d, complete.values())), strict=True))
    columns["cos_dip"] = np.cos(np.radians(columns["dip"]))
    return columns


def context_matrix(inputs: Mapping[str, Floats | float]) -> Floats:
    """Contexts as the core takes them: a row for each value of the inputs."""
    return _matrix(complete_columns(inputs), _core.CONTEXT_COLUMNS)


def site_matrix(site_parameters: Mapping[str, Floats]) -> Floats:
    """Site parameters as the core takes them: a row for each site."""
    return _matrix(site_parameters, _core.SITE_COLUMNS)


def _matrix(columns: Mapping[str, Floats], names: Sequence[str]) -> Floats:
    columns = {**with_basin_depths(columns), "ln_vs30": np.log(columns["vs30"])}
    return np.column_stack([columns[name] for name in names])


def prediction_columns(predictions: Floats) -> tuple[Floats, Floats, Floats]:
    """Views of ln(median), τ and φ along the last axis of an array that is laid out for the core."""
    position = _core.PREDICTION_COLUMNS.index
    return predictions[..., position("ln_median")], predictions[..., position("tau")], predictions[..., position("phi")]
