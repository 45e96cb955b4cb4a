"""Calls that real models make to the core are recorded, and made again with one argument spoilt.

What the core accepts is then used as the original was. It may refuse, but must not crash or hang; under the
sanitizers, nor may it touch memory that is not its own.
"""

import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import every_model
import numpy as np
import pandas as pd
import portfolios
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from kernel_moments import kernel_predictions

import quakerisk as qr
from quakerisk import _core
from quakerisk.hazard.gmm.terms import look_up
from quakerisk.io.nrml.ruptures import Rupture
from quakerisk.sources.surfaces.sections import shared
from quakerisk.sources.surfaces.surface import surface_of

REFUSALS = (ValueError, TypeError, IndexError, MemoryError)
CLASSES = tuple(filter(inspect.isclass, vars(_core).values()))
ODD_FLOATS = [np.nan, np.inf, -np.inf, 1e300, 1e30, -1.0, 0.0, 1e-300]
ODD_INTEGERS = [-1, 0, 1, 2**31 - 1, 2**62]
# No count of billions, which is valid and would take all memory.
ODD_COUNTS = [-1, 0, 1, 1000, 2**62]
# A matrix of so many columns or fewer holds records, each of whose members is spoilt in turn.
MOST_RECORD_COLUMNS = len(_core.RUPTURE_COLUMNS)


@dataclass
class Call:
    name: str
    function: Callable
    arguments: tuple
    result: object


def entry_points():
    """The owner and the name of every function and method of the core, but those of `Run`."""
    for name, member in vars(_core).items():
        if inspect.isbuiltin(member):
            yield _core, name
    for owner in CLASSES:
        for name, member in vars(owner).items():
            is_method = type(member).__name__ == "instancemethod" and not name.startswith("_pybind")
            if is_method and owner is not _core.Run:
                yield owner, name


def use_surfaces():
    # Surfaces are kept once they are built, and would not be built again.
    surface_of.cache_clear()
    shared.cache_clear()
    top, bottom = [[0, 0, 1], [0.1, 0.2, 1], [0, 0.4, 1]], [[0.2, 0, 9], [0.2, 0.4, 9]]
    fault = {"sections": [{"kind": "complex", "lines": [top, bottom]}]}
    plain = {"mag": 7, "rake": 0, "lon": 0.1, "lat": 0.2, "depth_km": 5, "strike": 0, "dip": 30}
    plain |= {"length_km": 40, "width_km": 20, "ztor_km": 1}
    rupture = Rupture(**plain, surface=json.dumps(fault))
    shaking = qr.GroundMotion({"all": "AbrahamsonEtAl2014"}, vs30=500, z1pt0=100)
    qr.sample_fields(rupture.as_earthquake("all"), {"lon": [0, 0.3], "lat": [0.1, 0.5]}, shaking, "PGA", seed=1)
    assert surface_of(rupture.surface).properties["dip"] < 90
    rupture.distances(0, 0)
    Rupture(**plain, surface=json.dumps({"points": top + bottom})).distances(0, 0)


def use(name):
    catalog = every_model.events(70)
    sites = toys.exposure_frame(4).assign(imt="PGA", level=0.2, beta=0.3)
    if name in every_model.NAMES:
        catalog, model = every_model.case(name, 70)
        qr.simulate(catalog, model, seed=1, by="district" if name == "sampled damage" else ())
    elif name == "hazard":
        tree = {"all": {"MontalvaEtAl2017SInter": 0.5, "ZhaoEtAl2006SInter": 0.5}}
        shaking = qr.GroundMotion(
            tree, vs30=500, truncation=2, period_correlation="BakerJayaram2008", primary_imt="PGA"
        )
        qr.multisite_counts(catalog, sites.assign(imt=["PGA", "SA(1)"] * 2), shaking, seed=1)
        qr.hazard_curves(catalog, sites, toys.SHAKING, "PGA")
        qr.sample_residuals(sites["lon"], sites["lat"], ["PGA"], n=3, seed=1)
        qr.gmm("MontalvaEtAl2017SInter").evaluate("PGA", mag=7, rrup=[10, 50], vs30=500)
    elif name == "formula":
        inputs = {"mag": [6, 7], "rjb": [5, 50], "vs30": [300, 600]}
        kernel_predictions(toys.model_of(lambda at: look_up([1, 2], at.mag > 6) + at.rjb / at.vs30), ["PGA"], inputs)
    elif name == "surfaces":
        use_surfaces()
    elif name == "wide field":
        lon, lat = toys.clustered_sites(300)
        shaking = qr.GroundMotion(toys.MODELS, vs30=500, max_distance_km=150, spatial_correlation=None)
        with pytest.warns(RuntimeWarning):
            qr.sample_fields(catalog, {"lon": 3 * lon + 142, "lat": lat}, shaking, "PGA", seed=1)
    else:
        model = every_model.case("portfolio")[1]
        qr.estimate_mean(qr.ScenarioLoss(portfolios.EVENT, model), n=4, seed=1, designs=["sobol"], repetitions=5)
        qr.simulate_locations(catalog, model, seed=1, sets=2)


USES = [*every_model.NAMES[:-1], "hazard", "formula", "surfaces", "wide field", "designs"]


def record_calls(use_name):
    calls = []

    def recording(owner, entry):
        original = getattr(owner, entry)
        name = f"{owner.__name__}.{entry}"

        def call(*arguments):
            result = original(*arguments)
            if entry == "__init__":
                calls.append(Call(name, owner, arguments[1:], result=arguments[0]))
            else:
                calls.append(Call(name, original, arguments, result))
            return result

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, entry in list(entry_points()):
            patch.setattr(owner, entry, recording(owner, entry))
        use(use_name)
    return calls


def replay(calls, position, new_argument):
    """Make the first call with one new argument, then those that take what it made, and give the last result.

    Of the calls that give no object of the core, each kind is made once.
    """
    remade = {}
    done = set()

    def with_remade(value):
        if type(value) in (list, tuple):
            return type(value)(map(with_remade, value))
        return remade.get(id(value), value)

    def holds_remade(value):
        if type(value) in (list, tuple):
            return any(map(holds_remade, value))
        return id(value) in remade

    def make(call, arguments):
        # NumPy warns of the casts that the bindings ask for.
        with np.errstate(all="ignore"):
            result = call.function(*arguments)
        if isinstance(result, CLASSES):
            remade[id(call.result)] = result
        else:
            done.add(call.name)
        return result

    first_arguments = list(calls[0].arguments)
    first_arguments[position] = new_argument
    last_result = make(calls[0], first_arguments)
    for call in calls[1:]:
        if call.name not in done and holds_remade(call.arguments):
            last_result = make(call, with_remade(call.arguments))
    return last_result


def spoilt_arrays(array, rng):
    flat = array.reshape(-1)
    yield from (flat[:0], flat, array[None], np.float64(1), array[:0] if array.ndim else None)
    if not (array.ndim and array.size):
        return
    yield from (array[:-1], array[..., :-1], np.concatenate([array, array]), array[::-1])
    dtype, odd_numbers = (np.float64, ODD_FLOATS) if array.dtype.kind == "f" else (np.int64, ODD_INTEGERS)
    holds_records = array.ndim == 2 and array.shape[1] <= MOST_RECORD_COLUMNS
    row_size = array.size // len(array)
    for number in odd_numbers:
        yield np.full(array.shape, number)
        for column in range(row_size if holds_records else 1):
            with_one_odd = array.astype(dtype)
            with_one_odd.flat[rng.integers(len(array)) * row_size + column] = number
            yield with_one_odd


def spoilt_values(value, rng):
    if isinstance(value, list | tuple) and value and not np.isscalar(value[0]):
        yield from ([], value[:-1], [*value, value[0]], [None, *value[1:]])
        for spoilt_first in spoilt_values(value[0], rng):
            yield [spoilt_first, *value[1:]]
    elif isinstance(value, np.ndarray | pd.Series | list | tuple) and np.asarray(value).dtype.kind in "fiub":
        yield from spoilt_arrays(np.asarray(value), rng)
    elif isinstance(value, float):
        yield from ODD_FLOATS
    elif isinstance(value, int):
        yield from ODD_COUNTS
    elif isinstance(value, CLASSES):
        yield None


def each_argument(calls):
    """Every argument of the first call of each kind, with a function that replays with another in its place."""
    names = [call.name for call in calls]
    for name in dict.fromkeys(reversed(names)):
        start = names.index(name)
        for position, argument in enumerate(calls[start].arguments):
            yield argument, partial(replay, calls[start:], position)


def other_layouts(array):
    strided = np.repeat(array, 2, -1)[..., ::2]
    byte_swapped = array.astype(array.dtype.newbyteorder())
    unaligned = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    return strided, np.asfortranarray(array), byte_swapped, unaligned


@pytest.fixture(params=USES)
def calls(request, instruction_set):
    return record_calls(request.param)


def test_spoilt_arguments_are_refused_or_survived(calls):
    rng = np.random.default_rng(1)
    survived = refused = 0
    for argument, replay_with in each_argument(calls):
        for spoilt in spoilt_values(argument, rng):
            try:
                replay_with(spoilt)
                survived += 1
            except REFUSALS:
                refused += 1
    assert survived > 0
    assert refused > 0


def test_the_layout_of_an_array_changes_nothing(calls):
    for argument, replay_with in each_argument(calls):
        if not (isinstance(argument, np.ndarray) and argument.ndim):
            continue
        usual_result = replay_with(argument)
        if isinstance(usual_result, CLASSES):
            continue
        for laid_out in other_layouts(argument):
            np.testing.assert_equal(replay_with(laid_out), usual_result)


@given(arrays.arrays(float, arrays.array_shapes(min_side=0, max_side=11)), st.data())
def test_any_arrays_as_ruptures_and_places(ruptures, data):
    ruptures = data.draw(st.just(ruptures) | arrays.arrays(float, (2, 11)))
    places = data.draw(arrays.arrays(float, st.sampled_from([(0, 2), (2, 2), (2,)])))
    with suppress(ValueError):
        assert len(_core.distances(ruptures, places)) == len(ruptures)
