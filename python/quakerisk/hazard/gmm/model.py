"""A ground-motion model with its options: evaluated on its own, or handed to the core."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.table import as_table
from quakerisk.hazard.gmm.components import CONVERSIONS, AsGeometricMean
from quakerisk.hazard.gmm.context import DEFAULTS, INPUTS, Context, prediction_columns
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments
from quakerisk.hazard.gmm.field_request import FieldRequest
from quakerisk.hazard.gmm.steps import native_formula
from quakerisk.hazard.gmm.user_model import native_function
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.hazard.sites import UNKNOWN_DEPTH, geology_numbers

# What `evaluate` accepts. Any other input must not be negative.
_ANY_NUMBER = (-math.inf, math.inf)
_INPUT_LIMITS = {
    "rake": (-180, 180),
    "dip": (0, 90),
    "vs30": (0, math.inf),
    **dict.fromkeys(("rx", "xvf", "region"), _ANY_NUMBER),
    **dict.fromkeys(("z1pt0", "z2pt5"), (UNKNOWN_DEPTH, math.inf)),
}
# A model is tried at these to find its inputs, since some terms apply to short or to long periods alone.
_TRIED_IMTS = (PGA, Imt(0.1), Imt(1.0), Imt(3.0))
# Standard deviations vary slowly, so a few magnitudes and distances show the least of them.
_TRIED_MAGNITUDES = 7
_TRIED_DISTANCES_KM = (1.0, 30.0, 300.0)
# In m/s: a soil and a rock, which may be tabulated at different periods.
_SOIL_AND_ROCK_VS30 = np.array([400.0, 800.0])


@dataclass(frozen=True, eq=False)
class Prediction:
    """A ground-motion model's lognormal distribution of one IMT. Each array has the shape of the inputs.

    Attributes
    ----------
    ln_median : numpy.ndarray
        The natural logarithm of the median, in g or for PGV in cm/s.
    tau, phi : numpy.ndarray
        The between-event and the within-event standard deviation of that logarithm. They are NaN for a model that has
        only the total.
    sigma : numpy.ndarray
        The total standard deviation: as the model tabulates it, or else √(τ² + φ²).
    warnings : tuple of str
        Which inputs lie outside the model's range, and whether the model is borrowed from OpenQuake.
    """

    ln_median: Floats
    tau: Floats
    phi: Floats
    sigma: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GroundMotionModel:
    """A published ground-motion model (GMPE), as `gmm` gives it.

    Attributes
    ----------
    name : str
        Such as "BooreEtAl2014".
    options : dict
        Those that it was given.
    citation : str
        Where it was published.
    tectonic_region : str
        The kind of earthquakes that it was made for.
    component : str
        The horizontal component that it predicts, such as "RotD50" or "geometric mean".
    ranges : dict
        For some of the inputs, the lowest and the highest value at which it is valid.
    """

    name: str
    options: Mapping[str, Any]
    citation: str
    tectonic_region: str
    component: str
    ranges: Mapping[str, Sequence[float]]
    _equation: Equation

    @classmethod
    def of(cls, name: str, options: Mapping[str, Any], definition: Definition) -> "GroundMotionModel":
        """The definition's equation already has the options.

        :meta private:
        """
        region, component = definition.tectonic_region, definition.component.value
        return cls(name, dict(options), definition.citation, region, component, definition.ranges, definition.equation)

    def __repr__(self) -> str:
        return f"GroundMotionModel({self.label})"

    @property
    def label(self) -> str:
        """Its name and its options, which tell it from the other branches of a logic tree.

        :meta private:
        """
        options = [f"{name}={json.dumps(value, default=str)}" for name, value in self.options.items()]
        return f"{self.name}({', '.join(options)})" if options else self.name

    @property
    def equation(self) -> Equation:
        """With its options.

        :meta private:
        """
        return self._equation

    def with_equation(self, equation: Equation) -> "GroundMotionModel":
        """The same name and description for a changed equation.

        :meta private:
        """
        return replace(self, _equation=equation)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The rupture, distance and site parameters that it uses."""
        context = Context.of_arrays({})
        for imt in _TRIED_IMTS:
            self._moments(imt, context)
        return tuple(context.used)

    @cached_property
    def total_only(self) -> bool:
        """Whether it has only a total standard deviation, and no τ and φ."""
        return self._moments(PGA, Context.of_arrays({})).tau is None

    def _moments(self, imt: Imt, context: Context) -> Moments:
        # Both sides of an `np.where` are computed, and the one that is not taken may have no value.
        with np.errstate(all="ignore"):
            return self._equation.predict(imt, context)

    def evaluate(self, imt: str, **inputs: ArrayLike) -> Prediction:
        """Predict one intensity measure type, in double precision.

        Between the periods of the model's table, every coefficient is linear in ln(period).

        Parameters
        ----------
        imt : str
            "PGA", "PGV", or spectral acceleration with its period in seconds, as in "SA(0.3)".
        **inputs : array_like
            The context: numbers, or arrays that broadcast. Those that the model does not use are ignored.

            - Of the rupture: `mag`; `hypo_depth`, `ztor` and `width` in km; `dip` and `rake` in degrees.
            - Distances in km: `rrup`, `rjb`, `rx`, `ry0`, `rhypo` and `repi`.
            - Of the site: `vs30` in m/s; `backarc` and `vs30measured`, which are 1 or by default 0; the basin depths
              `z1pt0` in m and `z2pt5` in km, which by default or as −999 follow from Vs30.
            - Of the site, for the European models: the attenuation `region` from 1 to 5, or by default none; the
              `slope` in m/m; the `geology` as text; and `xvf`, the distance in km in front of the volcanic arc.

        Returns
        -------
        Prediction
            The median and the standard deviations, in the shape of the inputs.

        Examples
        --------
        >>> predicted = qr.gmm("BooreEtAl2014").evaluate("SA(1.0)", mag=7, rjb=[10, 50], vs30=400, rake=0)
        >>> np.exp(predicted.ln_median).round(2)
        array([0.32, 0.08])
        """
        parsed_imt = Imt.parse(imt)
        self._check_input_names(inputs)
        columns, shape = self._checked_inputs(inputs)
        self.check_covers([parsed_imt], columns)
        context = Context.of_arrays(columns)
        self._equation.check_magnitudes(context.mag)
        self._check_options(parsed_imt, context)
        moments = [math.nan if moment is None else moment for moment in self._moments(parsed_imt, context)]
        # Indexing with () gives a number where the inputs were numbers.
        ln_median, tau, phi, sigma = (np.full(math.prod(shape), moment).reshape(shape)[()] for moment in moments)
        warnings = (*self._equation.notes(), *self.range_warnings(columns, "inputs"))
        return Prediction(ln_median, tau, phi, sigma, warnings)

    def _check_input_names(self, inputs: Mapping[str, ArrayLike]) -> None:
        problems = []
        for name in inputs:
            if name not in INPUTS:
                problems.append(Problem("it is unknown", suggest(name, INPUTS), field=name))
        for name in self.inputs:
            if name not in inputs and name not in DEFAULTS:
                problems.append(Problem(f"{self.name} needs it", "Pass it", field=name))
        if problems:
            raise InputError(*problems)

    def _checked_inputs(self, inputs: Mapping[str, ArrayLike]) -> tuple[dict[str, Floats], tuple[int, ...]]:
        """A flat column for each input that is used, and the shape to which they broadcast."""
        used = [name for name in dict.fromkeys([*self.inputs, "backarc"]) if name in inputs]
        try:
            arrays = np.broadcast_arrays(*(inputs[name] for name in used))
        except ValueError as error:
            raise refuse(None, "the inputs differ in shape", "Give numbers, or arrays that broadcast") from error
        table = as_table({name: array.ravel() for name, array in zip(used, arrays, strict=True)}, "inputs")
        columns = {}
        for name in used:
            if name == "geology":
                columns[name] = geology_numbers(table.text(name))
            else:
                columns[name] = table.numbers(name, *_INPUT_LIMITS.get(name, (0, math.inf)))
        table.finish()
        return columns, arrays[0].shape

    def native(self, request: FieldRequest) -> _core.GroundMotionModel:
        """The model in the core, for one field.

        :meta private:
        """
        if self._equation.is_borrowed():
            return native_function(partial(self._predict_for_core, request), request, request.site_parameters.keys())
        between_event_share = request.between_event_share if self.total_only else 0
        return joint_formula([(self, imt) for imt in request.imts], request, between_event_share)

    def formula_results(self, imt: Imt, context: Context, request: FieldRequest) -> list[Any]:
        """ln(median), τ and φ, as terms of a formula.

        :meta private:
        """
        ln_median, tau, phi, sigma = self._moments(imt, context)
        return [ln_median, 0.0, sigma] if self._gives_only_sigma(request) else [ln_median, tau, phi]

    def _gives_only_sigma(self, request: FieldRequest) -> bool:
        return self.total_only or (request.is_closed_form and self._equation.has_own_sigma)

    def _predict_for_core(self, request: FieldRequest, columns: Mapping[str, Floats]) -> Floats:
        """A row for each context and IMT."""
        context = Context.of_arrays(columns)
        predictions = np.empty((len(columns["mag"]), len(request.imts), len(_core.PREDICTION_COLUMNS)))
        for number, imt in enumerate(request.imts):
            moments = self._moments(imt, context)
            ln_median, tau, phi = prediction_columns(predictions[:, number])
            ln_median[:] = moments.ln_median
            if self._gives_only_sigma(request):
                tau[:] = math.sqrt(request.between_event_share) * moments.sigma
                phi[:] = math.sqrt(1 - request.between_event_share) * moments.sigma
            else:
                tau[:], phi[:] = moments.tau, moments.phi
            lacking_rows = np.flatnonzero(~np.isfinite(ln_median + tau + phi))
            if len(lacking_rows):
                self._check_options(imt, context)
                inputs = ", ".join(f"{name} {columns[name][lacking_rows[0]]:g}" for name in self.inputs)
                raise refuse("models", f"{self.name} has no {imt.name} at {inputs}", "Use a model that covers this")
        return predictions.reshape(-1, len(_core.PREDICTION_COLUMNS))

    def as_geometric_mean(self) -> "GroundMotionModel":
        """Converted, if there are factors for its component.

        :meta private:
        """
        component = Component(self.component)
        if component not in CONVERSIONS:
            return self
        converted = AsGeometricMean(self._equation, component)
        return replace(self, component=Component.GEOMETRIC_MEAN.value, _equation=converted)

    def check_earthquakes(self, magnitudes: Floats, imts: Sequence[Imt], site_parameters: Mapping[str, Floats]) -> None:
        """Refuse earthquakes for which the model has no value. Its options are tried across their range.

        :meta private:
        """
        if not len(magnitudes):
            return
        self._equation.check_magnitudes(magnitudes)
        vs30 = site_parameters["vs30"]
        tried_magnitudes = np.linspace(magnitudes.min(), magnitudes.max(), _TRIED_MAGNITUDES)
        grid = np.meshgrid(tried_magnitudes, _TRIED_DISTANCES_KM, [vs30.argmin(), vs30.argmax()])
        mag, distance_km, site = (axis.ravel() for axis in grid)
        inputs = {name: column[site] for name, column in site_parameters.items()}
        inputs |= {"mag": mag, **dict.fromkeys(("rrup", "rjb", "rhypo", "repi"), distance_km)}
        for imt in imts:
            self._check_options(imt, Context.of_arrays(inputs))

    def _check_options(self, imt: Imt, context: Context) -> None:
        with np.errstate(all="ignore"):
            self._equation.check_options(imt, context)

    def check_covers(self, imts: Sequence[Imt], site_parameters: Mapping[str, Floats]) -> None:
        """Refuse an IMT that the model lacks at the softest or the stiffest site. Rock and soil can differ in that.

        :meta private:
        """
        self._equation.check_sites(site_parameters)
        tried = {"mag": np.array([self._equation.trial_magnitude()])}
        if len(site_parameters.get("vs30", ())):
            tried["vs30"] = np.array([site_parameters["vs30"].min(), site_parameters["vs30"].max()])
        context = Context.of_arrays(tried)
        for imt in imts:
            is_lacking = self._lacks(imt, context)
            if is_lacking.any():
                self._check_options(imt, context)
                raise self._not_covered(imt, context.vs30[is_lacking][0])

    def _lacks(self, imt: Imt, context: Context) -> Flags:
        total = sum(moment for moment in self._moments(imt, context) if moment is not None)
        return np.asarray(~np.isfinite(np.full(len(context.vs30), total)))

    def outermost_imts(self) -> list[Imt]:
        """Those of PGV and PGA that it covers, and its shortest and its longest period, on soil or on rock.

        :meta private:
        """
        soil_and_rock = Context.of_arrays({"vs30": _SOIL_AND_ROCK_VS30})

        def is_covered(imt: Imt) -> bool:
            return not self._lacks(imt, soil_and_rock).all()

        tabulated = self._equation.tabulated_imts()
        outermost = [imt for imt in tabulated if not imt.is_spectral and is_covered(imt)]
        spectral = [imt for imt in tabulated if imt.is_spectral]
        for from_one_end in (spectral, reversed(spectral)):
            outermost += islice(filter(is_covered, from_one_end), 1)
        return outermost

    def _not_covered(self, imt: Imt, vs30: float) -> InputError:
        message = f"{self.name} does not cover {imt.name}"
        tabulated = self.outermost_imts()
        covered = [row.name for row in tabulated if not row.is_spectral]
        periods_s = [row.period_s for row in tabulated if row.is_spectral]
        if periods_s:
            shortest_s, longest_s = min(periods_s), max(periods_s)
            if shortest_s <= imt.period_s <= longest_s:
                return refuse("imt", f"{message} at a Vs30 of {vs30:g}", "Use a period nearer to 1 s")
            covered.append(f"a period from {shortest_s:g} to {longest_s:g} s")
        return refuse("imt", message, f"Use {' or '.join(covered)}" if covered else "Check its options")

    def range_warnings(self, inputs: Mapping[str, Floats], counted: str) -> list[str]:
        """For each input, how many of its values lie outside the range. `counted` names them, as in "events".

        :meta private:
        """
        warnings = []
        for name, (low, high) in self.ranges.items():
            if name not in inputs:
                continue
            is_known = inputs[name] != UNKNOWN_DEPTH
            count = np.count_nonzero(is_known & ((inputs[name] < low) | (inputs[name] > high)))
            if count:
                limits = f"below {low:g}" if high == math.inf else f"outside {low:g} to {high:g}"
                warnings.append(f"For {count:,} of the {counted}, {name} is {limits}, where {self.name} extrapolates.")
        return warnings


def joint_formula(
    wanted: Sequence[tuple[GroundMotionModel, Imt]], request: FieldRequest, between_event_share: float = 0
) -> _core.GroundMotionModel:
    """One model in the core, whose IMTs are these pairs of a model and an IMT. What they share is computed once."""
    context = Context.of_sites(request.site_parameters)
    results = [result for model, imt in wanted for result in model.formula_results(imt, context, request)]
    distances = [name in context.used for name in _core.DISTANCE_COLUMNS]
    return native_formula(results, distances, between_event_share, request.shared_columns)
