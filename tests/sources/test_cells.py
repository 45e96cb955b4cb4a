import numpy as np
import pytest
import toys

from quakerisk.sources.cells import Cells
from quakerisk.sources.picked_events import picked_events
from quakerisk.sources.sphere import distance_km


@pytest.fixture(scope="module")
def cells():
    patches = toys.sources(toys.zone()).sample(1, seed=1).sampler.patches
    whole = Cells.of(patches, np.arange(len(patches.rates)), mag_step=0.2)
    return whole.split(1 + np.arange(len(whole)) % 5)


def events_of(cells, recipes):
    return picked_events(cells.patches, recipes.picks(cells.patches), recipes.uniforms, True, False).table


def test_any_chances_give_the_sources_rates(cells):
    """The zone has 2 earthquakes a year, with b = 0.9 from 5 to 8.5, evenly between 72.5° W and 71° W."""
    assert cells.rates.sum() == pytest.approx(2)
    rng = np.random.default_rng(1)
    recipes, rates = cells.draw(np.sqrt(cells.rates) * rng.uniform(0.5, 2, len(cells)), 20_000, 1, rng)
    events = events_of(cells, recipes)
    counted = rates[(events["mag"] > 6.13) & (events["lon"] < -72.1)]
    exact = 2 * (10 ** (-0.9 * 1.13) - 10 ** (-0.9 * 3.5)) / (1 - 10 ** (-0.9 * 3.5)) * 0.4 / 1.5
    # Three standard errors of a random sample, which an even one should stay well within.
    assert counted.sum() == pytest.approx(exact, abs=3 * np.linalg.norm(counted))


def test_a_cells_ruptures_lie_together(cells):
    anywhere, middle = (
        events_of(cells, recipes)
        for recipes in (cells.recipes(cells.side, np.random.default_rng(1).random((4, len(cells)))), cells.middles())
    )
    apart_km = distance_km(anywhere["lon"], anywhere["lat"], middle["lon"], middle["lat"])
    assert (apart_km < 2 * cells.sizes_km).all()
    assert (abs(anywhere["mag"] - cells.mag) <= 0.1 + 1e-9).all()
