"""The published ground-motion models: for each, an equation of the core and a table that describes itself."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.packaged_tables import table_folder
from quakerisk.base.table import as_table
from quakerisk.hazard.gmm.coefficients import coefficient, tabulated_imts
from quakerisk.hazard.gmm.context import INPUTS, ROCK_VS30, context_matrix, prediction_columns
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.hazard.sites import with_basin_depths

# What `evaluate` accepts. Any other input must not be negative.
_INPUT_LIMITS = {"rake": (-180, 180), "dip": (0, 90), "rx": (-math.inf, math.inf), "vs30": (1, math.inf)}
_OPTIONAL_INPUTS = ("backarc", "vs30measured", "z1pt0", "z2pt5")
# In m/s. A model's coverage is always tried at a site that is at most this stiff.
_STIFFEST_VS30 = 1e4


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
        Which inputs lie outside the model's range.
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
    tectonic_region : str
        The kind of earthquakes that it was made for.
    inputs : tuple of str
        The rupture, distance and site parameters that it uses.
    ranges : dict
        For some of the inputs, the lowest and the highest value at which it is valid.
    total_only : bool
        Whether it has only a total standard deviation, and no τ and φ.
    """

    name: str
    tectonic_region: str
    inputs: Sequence[str]
    ranges: Mapping[str, Sequence[float]]
    total_only: bool
    _equation: str
    _table_name: str
    # Starts the names of this model's columns, in a table that serves several models.
    _prefix: str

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
              `z1pt0` in m and `z2pt5` in km, which by default follow from Vs30.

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
        self.check_covers([parsed_imt], columns.get("vs30", np.zeros(0)))
        if "vs30" in columns:
            columns = with_basin_depths(columns)
        ln_median, tau, phi = prediction_columns(self.native([parsed_imt]).predict(context_matrix(columns)))

        # A tabulated total is rounded on its own, and differs a little from the root of the squares.
        (tabulated_sigma,) = self.coefficients(parsed_imt, ["sigma"])
        sigma = np.hypot(tau, phi) if math.isnan(tabulated_sigma) else np.full(len(ln_median), tabulated_sigma)
        if self.total_only:
            tau = phi = np.full(len(ln_median), np.nan)

        # Indexing with () gives a number where the inputs were numbers.
        ln_median, tau, phi, sigma = (column.reshape(shape)[()] for column in (ln_median, tau, phi, sigma))
        return Prediction(ln_median, tau, phi, sigma, tuple(self.range_warnings(columns, "inputs")))

    def _check_input_names(self, inputs: Mapping[str, ArrayLike]) -> None:
        problems = []
        for name in inputs:
            if name not in INPUTS:
                problems.append(Problem("it is unknown", suggest(name, INPUTS), field=name))
        for name in self.inputs:
            if name not in inputs and name not in _OPTIONAL_INPUTS:
                problems.append(Problem(f"{self.name} needs it", "Pass it", field=name))
        if problems:
            raise InputError(*problems)

    def _checked_inputs(self, inputs: Mapping[str, ArrayLike]) -> tuple[dict[str, Floats], tuple[int, ...]]:
        """A flat column for each input that is used, and the shape to which they broadcast."""
        used = [name for name in (*self.inputs, "backarc") if name in inputs]
        try:
            arrays = np.broadcast_arrays(*(inputs[name] for name in used))
        except ValueError as error:
            raise refuse(None, "the inputs differ in shape", "Give numbers, or arrays that broadcast") from error
        table = as_table({name: array.ravel() for name, array in zip(used, arrays, strict=True)}, "inputs")
        columns = {name: table.numbers(name, *_INPUT_LIMITS.get(name, (0, math.inf))) for name in used}
        table.finish()
        return columns, arrays[0].shape

    def coefficients(self, imt: Imt, names: Sequence[str]) -> list[float]:
        """Each is NaN if the table does not cover the IMT. An equation may ask for `period_s` among them.

        :meta private:
        """
        return [
            imt.period_s if name == "period_s" else coefficient(self._table_name, self._prefix + name, imt)
            for name in names
        ]

    def native(self, imts: Sequence[Imt], between_event_share: float = 0) -> _core.GroundMotionModel:
        """The model in the core. `between_event_share` is τ²/σ², and counts only if the model has no τ of its own.

        :meta private:
        """
        names = _core.coefficient_names(self._equation).replace(",", " ").split()
        # PGA comes first in any case, since nonlinear site terms depend on the PGA on rock.
        rows = [self.coefficients(imt, names) for imt in (PGA, *imts)]
        return _core.GroundMotionModel(self._equation, rows, between_event_share if self.total_only else 0)

    def check_covers(self, imts: Sequence[Imt], vs30: Floats) -> None:
        """Refuse an IMT that the model lacks at the softest or the stiffest site. Rock and soil can differ in that.

        :meta private:
        """
        tried_vs30 = np.array([ROCK_VS30])
        if len(vs30):
            tried_vs30 = np.array([vs30.min(initial=_STIFFEST_VS30), vs30.max()])
        predictions = self.native(imts).predict(context_matrix({"vs30": tried_vs30}))
        is_lacking = np.isnan(predictions.sum(axis=-1)).reshape(len(tried_vs30), len(imts))
        for imt, lacks_imt in zip(imts, is_lacking.T, strict=True):
            if lacks_imt.any():
                raise self._not_covered(imt, tried_vs30[lacks_imt][0])

    def _not_covered(self, imt: Imt, vs30: float) -> InputError:
        message = f"{self.name} does not cover {imt.name}"
        tabulated = tabulated_imts(self._table_name)
        covered = [row.name for row in tabulated if not row.is_spectral]
        periods_s = [row.period_s for row in tabulated if row.is_spectral]
        if periods_s:
            shortest_s, longest_s = min(periods_s), max(periods_s)
            if shortest_s <= imt.period_s <= longest_s:
                return refuse("imt", f"{message} at a Vs30 of {vs30:g}", "Use a period nearer to 1 s")
            covered.append(f"a period from {shortest_s:g} to {longest_s:g} s")
        return refuse("imt", message, f"Use {' or '.join(covered)}")

    def range_warnings(self, inputs: Mapping[str, Floats], counted: str) -> list[str]:
        """For each input, how many of its values lie outside the range. `counted` names them, as in "events".

        :meta private:
        """
        warnings = []
        for name, (low, high) in self.ranges.items():
            if name not in inputs:
                continue
            count = np.count_nonzero((inputs[name] < low) | (inputs[name] > high))
            if count:
                limits = f"below {low:g}" if high == math.inf else f"outside {low:g} to {high:g}"
                warnings.append(f"For {count:,} of the {counted}, {name} is {limits}, where {self.name} extrapolates.")
        return warnings


def _described_models() -> dict[str, GroundMotionModel]:
    """A table's lines that start with "#:" are TOML, with a section for each model that it serves."""
    models = {}
    for file in table_folder("hazard.gmm").iterdir():
        lines = file.read_text(encoding="utf-8").splitlines()
        toml = "\n".join(line.removeprefix("#:") for line in lines if line.startswith("#:"))
        for name, description in tomllib.loads(toml).items():
            models[name] = GroundMotionModel(
                name=name,
                tectonic_region=description["tectonic_region"],
                inputs=tuple(description["inputs"]),
                ranges=description["ranges"],
                total_only=description.get("total_only", False),
                _equation=description["equation"],
                _table_name=file.name.removesuffix(".csv"),
                _prefix=description.get("prefix", ""),
            )
    return dict(sorted(models.items()))


MODELS = _described_models()


def gmm(name: str) -> GroundMotionModel:
    """Give a published ground-motion model (GMPE), to evaluate it on its own.

    Parameters
    ----------
    name : str
        Such as "MontalvaEtAl2017SInter". The manual's page on ground motion lists them all.

    Returns
    -------
    GroundMotionModel
        The model, with its `inputs`, its `ranges` and `evaluate`.

    Examples
    --------
    >>> model = qr.gmm("MontalvaEtAl2017SInter")
    >>> model.inputs
    ('mag', 'rrup', 'vs30')
    >>> predicted = model.evaluate("PGA", mag=8, rrup=50, vs30=500)
    >>> print(f"{np.exp(predicted.ln_median):.2f} g")
    0.31 g
    """
    check_choice("ground-motion model", name, MODELS)
    return MODELS[name]
