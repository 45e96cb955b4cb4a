"""The core takes a formula's steps as NumPy would."""

import numpy as np
import pytest
import toys
from kernel_moments import kernel_predictions

from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.terms import look_up
from quakerisk.hazard.imt import Imt

RNG = np.random.default_rng(0)
INPUTS = {
    "mag": RNG.integers(16, 34, 50) / 4,
    "rrup": RNG.integers(1, 40, 50) / 4,
    "rjb": RNG.uniform(0, 30, 50),
    "vs30": RNG.uniform(150, 1200, 50),
}
TABLE = np.sqrt(np.arange(200.0))


def shared_terms(at):
    spreading = np.log(at.rrup + at.mag)
    product = spreading * at.mag
    return product + product * spreading + at.mag * 0.1 + np.log(at.vs30) * at.rjb / 100


FORMULAS = {
    "a number": lambda at: 1.5,
    "the site alone": lambda at: np.log(at.vs30),
    "the event alone": lambda at: 2 - at.mag**2 / 10 + 3 / at.mag - at.mag**3 / 100,
    "shared terms": shared_terms,
    "powers": lambda at: at.rrup**0.7 + 1.2**at.mag + np.log10(at.rrup) + np.hypot(at.rjb, 3),
    "smooth steps": lambda at: np.tanh(at.rjb - 9) + np.cosh(at.mag - 6) + np.logaddexp(0, 9 * (at.mag - 6)),
    "boundaries": lambda at: 1 * (at.mag <= 6) + 2 * (at.rrup >= at.mag) + 4 * ((at.mag > 7) | ~(at.rrup < 5)),
    "conditions": lambda at: np.select([(at.vs30 < 500) & (at.mag > 6), at.rjb > 9], [at.rrup, -at.mag], 0.5),
    "ramps": lambda at: np.interp(at.rjb, [5, 10, 20], [1, -1, 4]) + abs(np.clip(at.mag - 6, -1, at.vs30 / 900)),
    "a table": lambda at: look_up(TABLE, 150 * (at.rjb > 9) + 3 * (at.mag > 6)) + np.rint(at.rjb),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_steps_give_what_numpy_gives(instruction_set, name):
    model = toys.model_of(FORMULAS[name])
    found = kernel_predictions(model, ["PGA", "SA(1)"], INPUTS)
    for number in range(2):
        expected = model.equation.predict(Imt(float(number)), Context.of_arrays(INPUTS))
        for column in range(3):
            np.testing.assert_allclose(found[:, number, column], expected[column], rtol=2e-6, atol=2e-6)


def test_an_if_on_a_distance_is_refused():
    model = toys.model_of(lambda at: 1 if at.rrup > 9 else 0)
    with pytest.raises(TypeError, match=r"np\.where"):
        kernel_predictions(model, ["PGA"], INPUTS)
