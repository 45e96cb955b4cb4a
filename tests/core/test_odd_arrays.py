"""Calls that real models make to the core are recorded, and made again with one argument spoilt.

What the core accepts is then used as the original was. It may refuse, but must not crash or hang; under the
sanitizers, nor may it touch memory that is not its own.
"""

import inspect
from contextlib import suppress
from types import SimpleNamespace

import every_model
import numpy as np
import pandas as pd
import portfolios
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import quakerisk as qr
from quakerisk import _core

REFUSALS = (ValueError, TypeError, IndexError, MemoryError)
CLASSES = tuple(own for own in vars(_core).values() if inspect.isclass(own))
ENTRIES = [(_core, name) for name, own in vars(_core).items() if inspect.isbuiltin(own)] + [
    (owner, name)
    for owner in CLASSES
    for name, own in vars(owner).items()
    if type(own).__name__ == "instancemethod" and not name.startswith("_pybind")
]
NUMBERS = {"f": [np.nan, np.inf, -np.inf, 1e300, 1e30, -1.0, 0.0, 1e-300], "i": [-1, 0, 1, 2**31 - 1, 2**62]}


def use(name):
    catalog, sites = every_model.events(70), toys.exposure_frame(4).assign(imt="PGA", level=0.2, beta=0.3)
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
    elif name == "wide field":
        lon, lat = toys.clustered_sites(300)
        shaking = qr.GroundMotion(toys.MODELS, vs30=500, max_distance_km=150, spatial_correlation=None)
        with pytest.warns(RuntimeWarning):
            qr.sample_fields(catalog, {"lon": 3 * lon + 142, "lat": lat}, shaking, "PGA", seed=1)
    else:
        model = every_model.case("portfolio")[1]
        qr.estimate_mean(qr.ScenarioLoss(portfolios.EVENT, model), n=4, seed=1, designs=["sobol"], repetitions=5)
        qr.simulate_locations(catalog, model, seed=1, sets=2)


USES = [*every_model.NAMES[:-1], "hazard", "wide field", "designs"]


def recorded(name):
    calls = []

    def noting(owner, entry):
        original = getattr(owner, entry)

        def call(*arguments):
            result = original(*arguments)
            if entry == "__init__":
                calls.append(SimpleNamespace(function=owner, arguments=arguments[1:], result=arguments[0]))
            else:
                calls.append(SimpleNamespace(function=original, arguments=arguments, result=result))
            calls[-1].name = f"{owner.__name__}.{entry}"
            return result

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, entry in ENTRIES:
            if owner is not _core.Run:
                patch.setattr(owner, entry, noting(owner, entry))
        use(name)
    return calls


def replay(calls, start, arguments):
    """The last result of that call and of those that take what it made; each kind of call is made once."""
    made, done = {}, set()

    def swapped(own):
        return type(own)(map(swapped, own)) if type(own) in (list, tuple) else made.get(id(own), own)

    def is_touched(own):
        return any(map(is_touched, own)) if type(own) in (list, tuple) else id(own) in made

    for number, call in enumerate(calls[start:]):
        if not number or (is_touched(call.arguments) and call.name not in done):
            # NumPy warns of the casts that the bindings ask for.
            with np.errstate(all="ignore"):
                result = call.function(*(swapped(call.arguments) if number else arguments))
            if isinstance(result, CLASSES):
                made[id(call.result)] = result
            else:
                done.add(call.name)
    return result


def spoilt(value, rng):
    if isinstance(value, list | tuple) and value and not np.isscalar(value[0]):
        yield from ([], value[:-1], [*value, value[0]], [None, *value[1:]])
        yield from ([own, *value[1:]] for own in spoilt(value[0], rng))
    elif isinstance(value, np.ndarray | pd.Series | list | tuple) and np.asarray(value).dtype.kind in "fiub":
        array = np.asarray(value)
        flat = array.reshape(-1)
        yield from (flat[:0], flat, array[None], np.float64(1), array[:0] if array.ndim else None)
        if array.ndim and array.size:
            yield from (array[:-1], array[..., :-1], np.concatenate([array, array]), array[::-1])
            kind = "f" if array.dtype.kind == "f" else "i"
            for number in NUMBERS[kind]:
                yield np.full(array.shape, number)
                for column in range(array.shape[1] if array.ndim == 2 and array.shape[1] < 12 else 1):
                    one = array.astype(f"{kind}8")
                    one.flat[(rng.integers(len(array)) * (array.size // len(array)) + column) % array.size] = number
                    yield one
    elif isinstance(value, int | float):
        # No count of billions, which is valid and would take all memory.
        yield from NUMBERS["f"] if isinstance(value, float) else [-1, 0, 1, 1000, 2**62]
    elif isinstance(value, CLASSES):
        yield None


def with_each_argument(calls):
    """Of the first call of each kind: its position, an argument, and what replays with another in its place."""
    for start in {call.name: position for position, call in reversed(list(enumerate(calls)))}.values():
        arguments = calls[start].arguments
        for at, value in enumerate(arguments):
            yield value, lambda new, s=start, a=arguments, i=at: replay(calls, s, [*a[:i], new, *a[i + 1 :]])


@pytest.fixture(params=USES)
def calls(request, instruction_set):
    return recorded(request.param)


def test_spoilt_arguments_are_refused_or_survived(calls):
    rng, outcomes = np.random.default_rng(1), []
    for value, again in with_each_argument(calls):
        for new in spoilt(value, rng):
            outcomes.append(False)
            with suppress(*REFUSALS):
                again(new)
                outcomes[-1] = True
    assert 0 < sum(outcomes) < len(outcomes)


def test_the_layout_of_an_array_changes_nothing(calls):
    for value, again in with_each_argument(calls):
        if isinstance(value, np.ndarray) and value.ndim and not isinstance(usual := again(value), CLASSES):
            unaligned = np.frombuffer(b"\0" + value.tobytes(), value.dtype, offset=1).reshape(value.shape)
            swapped = value.astype(value.dtype.newbyteorder())
            for laid_out in (np.repeat(value, 2, -1)[..., ::2], np.asfortranarray(value), swapped, unaligned):
                np.testing.assert_equal(again(laid_out), usual)


@given(arrays.arrays(float, arrays.array_shapes(min_side=0, max_side=11)), st.data())
def test_any_arrays_as_ruptures_and_places(ruptures, data):
    ruptures = data.draw(st.just(ruptures) | arrays.arrays(float, (2, 11)))
    places = data.draw(arrays.arrays(float, st.sampled_from([(0, 2), (2, 2), (2,)])))
    with suppress(ValueError):
        assert len(_core.distances(ruptures, places)) == len(ruptures)
