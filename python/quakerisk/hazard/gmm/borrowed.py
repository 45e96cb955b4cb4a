"""A model that quakerisk lacks, evaluated by the user's own installation of OpenQuake's hazardlib.

OpenQuake is no dependency. It is imported only when a name is asked for that is not one of ours.
"""

import importlib
import math
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.context import INPUTS, ORDINARY_MAG, Context
from quakerisk.hazard.gmm.equation import STABLE_CRUST, VOLCANIC, Component, Definition, Equation, Moments
from quakerisk.hazard.gmm.wrapper import Options
from quakerisk.hazard.imt import PGA, PGV, Imt
from quakerisk.hazard.sites import GEOLOGIES
from quakerisk.sources.regions import CRUST, INTERFACE, INTRASLAB

# By the names in hazardlib's enumerations.
_COMPONENTS = {
    "GEOMETRIC_MEAN": Component.GEOMETRIC_MEAN,
    "RotD50": Component.ROTD50,
    "GMRotI50": Component.GMROTI50,
    "RANDOM_HORIZONTAL": Component.RANDOM,
    "GREATER_OF_TWO_HORIZONTAL": Component.GREATER,
    "MEDIAN_HORIZONTAL": Component.MEDIAN,
    "HORIZONTAL": Component.UNSTATED,
    "": Component.UNSTATED,
}
_REGIONS = {
    "ACTIVE_SHALLOW_CRUST": CRUST,
    "STABLE_CONTINENTAL": STABLE_CRUST,
    "SUBDUCTION_INTERFACE": INTERFACE,
    "SUBDUCTION_INTRASLAB": INTRASLAB,
    "VOLCANIC": VOLCANIC,
}
# The length of the path that lies within volcanic zones. OpenQuake too takes it as 0.
_VOLCANIC_DISTANCE = "rvolc"
_COLUMN_TYPES = {"vs30measured": np.bool_, "backarc": np.uint8, "region": np.uint32}
# The last is that of `OTHER_GEOLOGY`, whose position is −1.
_GEOLOGY_TEXTS = np.array([*GEOLOGIES, "OTHER"], dtype=bytes)
_RUPTURE_INPUTS = ("mag", "hypo_depth", "ztor", "width", "rake", "dip")
_TRIED_IMTS = (PGA, Imt(1.0), PGV)
_GREAT_MAG = 8.5
# Earthquakes that differ in everything, to find whether a model can take several at once.
_VARIED_RUPTURES = {
    "mag": np.array([5.2, 7.9, 6.4]),
    "hypo_depth": np.array([6.0, 70.0, 18.0]),
    "ztor": np.array([4.0, 55.0, 0.0]),
    "width": np.array([4.0, 45.0, 22.0]),
    "rake": np.array([0.0, 90.0, -90.0]),
    "dip": np.array([90.0, 25.0, 55.0]),
}


@dataclass(frozen=True)
class Borrowed(Equation):
    name: str
    # hazardlib's object.
    gsim: Any
    inputs: Sequence[str]
    # What OpenQuake says of the model, and what is assumed for it.
    cautions: Sequence[str]
    takes_several_ruptures: bool = True

    def predict(self, imt: Imt, at: Context) -> Moments:
        columns = self._columns(at)
        try:
            ln_median, sigma, tau, phi = self._compute(imt, columns)
        except Exception:
            # Models raise all kinds, such as for a period that they lack. `check_options` tells the user which.
            ln_median, sigma, tau, phi = np.full((4, len(columns["mag"])), math.nan)
        if {"Inter event", "Intra event"} <= set(self.gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES):
            return Moments(ln_median, tau, phi, sigma)
        return Moments.of_total(ln_median, sigma)

    def check_options(self, imt: Imt, at: Context) -> None:
        try:
            self._compute(imt, self._columns(at))
        except Exception as error:
            message = f"OpenQuake cannot evaluate {self.name} for {imt.name}: {_described(error)}"
            raise refuse("imt", message, "Check that the model covers this measure and these earthquakes") from error

    def tabulated_imts(self) -> list[Imt]:
        return []

    def trial_magnitude(self) -> float:
        """Tables of the subduction interface may start at great earthquakes."""
        for mag in (ORDINARY_MAG, _GREAT_MAG):
            context = Context.of_arrays({"mag": np.array([mag])})
            with np.errstate(all="ignore"):
                if any(np.isfinite(self.predict(imt, context).ln_median).all() for imt in _TRIED_IMTS):
                    return mag
        return ORDINARY_MAG

    def is_borrowed(self) -> bool:
        return True

    def notes(self) -> list[str]:
        return [f"{self.name} is borrowed from OpenQuake, which is slower than quakerisk's own models.", *self.cautions]

    def _columns(self, at: Context) -> dict[str, Any]:
        """In the types that hazardlib has for them."""
        count = len(at.columns["mag"])
        columns = {"mag": at.columns["mag"], "sids": np.arange(count), _VOLCANIC_DISTANCE: np.zeros(count)}
        for name in self.inputs:
            values = getattr(at, name)
            if name == "geology":
                columns[name] = _GEOLOGY_TEXTS[values.astype(np.intp)]
            else:
                columns[name] = values.astype(_COLUMN_TYPES.get(name, float))
        return columns

    def _compute(self, imt: Imt, columns: Mapping[str, Any]) -> Floats:
        """The rows are ln median, σ, τ and φ."""
        if _kind(imt) not in {kind.__name__ for kind in self.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}:
            raise ValueError(f"it has no {_kind(imt)}")
        imts = [_hazardlib("imt").from_string(imt.name)]
        contexts = np.rec.fromarrays(list(columns.values()), [(name, columns[name].dtype) for name in columns])
        if hasattr(self.gsim, "set_tables"):
            # A model that is a table must first be told the magnitudes.
            self.gsim.set_tables([f"{mag:.2f}" for mag in np.unique(contexts.mag)], imts)
        moments = np.empty((4, len(contexts)))
        for rows in self._batches(columns):
            batch = np.zeros((4, len(imts), len(rows)))
            self.gsim.compute(contexts[rows], imts, *batch)
            moments[:, rows] = batch[:, 0]
        return moments

    def _batches(self, columns: Mapping[str, Any]) -> list[Any]:
        """The rows of each call."""
        if self.takes_several_ruptures:
            return [np.arange(len(columns["mag"]))]
        ruptures = np.column_stack([columns[name] for name in _RUPTURE_INPUTS if name in columns])
        _, numbers, counts = np.unique(ruptures, axis=0, return_inverse=True, return_counts=True)
        return np.split(np.argsort(numbers.ravel(), kind="stable"), np.cumsum(counts)[:-1])


def openquake_models() -> Mapping[str, Any] | None:
    """hazardlib's classes by their names, or None where it is not installed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            classes: Mapping[str, Any] = _hazardlib("gsim").get_available_gsims()
    except ImportError:
        return None
    return classes


def borrow(name: str, options: Options, classes: Mapping[str, Any]) -> Definition:
    """`classes` are the `openquake_models`."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as said:
        gsim = _instance(name, options, classes)
    cautions = [f"OpenQuake says: {warning.message}." for warning in said if issubclass(warning.category, UserWarning)]

    required = {*gsim.REQUIRES_RUPTURE_PARAMETERS, *gsim.REQUIRES_DISTANCES, *gsim.REQUIRES_SITES_PARAMETERS}
    lacking = sorted(required - {*INPUTS, _VOLCANIC_DISTANCE})
    if lacking:
        message = f"OpenQuake's {name} needs {', '.join(lacking)}, which quakerisk cannot supply"
        raise refuse("ground-motion model", message, "Use another model")
    if _VOLCANIC_DISTANCE in required:
        cautions.append(f"For {name}, no path is taken to cross a volcanic zone: {_VOLCANIC_DISTANCE} is 0.")

    declared = gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
    component = _COMPONENTS.get(getattr(declared, "name", ""), Component.OTHER)
    if component is Component.OTHER:
        cautions.append(f"{name} predicts an unusual component of the motion: {declared.value}.")

    equation = Borrowed(name, gsim, [known for known in INPUTS if known in required], cautions)
    return Definition(
        replace(equation, takes_several_ruptures=_takes_several_ruptures(equation)),
        citation=f"See {type(gsim).__module__}",
        tectonic_region=_REGIONS.get(getattr(gsim.DEFINED_FOR_TECTONIC_REGION_TYPE, "name", ""), ""),
        component=component,
        ranges={},
    )


def _instance(name: str, options: Options, classes: Mapping[str, Any]) -> Any:
    class_name = name
    presets: Options = {}
    aliases = _hazardlib("gsim.base").gsim_aliases
    if name in aliases:
        ((class_name, presets),) = tomllib.loads(aliases[name]).items()
    try:
        return classes[class_name](**{**presets, **options})
    except Exception as error:
        message = f"OpenQuake cannot make {name}: {_described(error)}"
        raise refuse("ground-motion model", message, "Check its options") from error


def _takes_several_ruptures(equation: Borrowed) -> bool:
    """OpenQuake gives a model one magnitude at a time, and some rely on that. For the rest, one call is far quicker."""
    one_by_one = replace(equation, takes_several_ruptures=False)
    context = Context.of_arrays(_VARIED_RUPTURES)
    has_values = False
    with np.errstate(all="ignore"):
        for imt in _TRIED_IMTS:
            together, singly = equation.predict(imt, context), one_by_one.predict(imt, context)
            for found, expected in zip(together, singly, strict=True):
                if found is not None and expected is not None and not np.allclose(found, expected, equal_nan=True):
                    return False
            has_values |= bool(np.isfinite(singly.ln_median).all())
    return has_values


def _hazardlib(module: str) -> Any:
    return importlib.import_module(f"openquake.hazardlib.{module}")


def _kind(imt: Imt) -> str:
    return "SA" if imt.is_spectral else imt.name


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".rstrip(".")
