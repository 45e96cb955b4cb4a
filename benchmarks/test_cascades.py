"""Cascades in the IEEE 39-bus system, on one thread, beside the same algorithm on networkx."""

import numpy as np
from cascades import efficiency_loss, ieee39

from quakerisk.execution.run import Run
from quakerisk.sources.draws import Draws

EVENTS = 2000


def damaged_states(hazard, model):
    """The nodes that fail, for each of the demo's earthquakes in which some do."""
    draws = Draws.of_all(hazard.sample(EVENTS, seed=1), 1)
    failed = model._failed(draws, Run(1).native())
    return [model._nodes.names[row].astype(int).tolist() for row in failed if row.any()]


def test_beside_networkx(race, say):
    hazard, model, graph, sources, terminals = ieee39()
    states = damaged_states(hazard, model)
    peer = efficiency_loss(graph, sources, terminals, model.tolerance)
    seconds, losses = race(
        ours=lambda: model.efficiency_loss(states, threads=1),
        networkx=lambda: [peer(state) for state in states],
    )
    microseconds = 1e6 * seconds["ours"] / len(states)
    speedup = seconds["networkx"] / seconds["ours"]
    say(f"Cascades, {len(states)} damaged states: {microseconds:.0f} µs each, {speedup:.0f} times networkx")

    # Both work in double precision, and differ only in the order of their sums.
    np.testing.assert_allclose(losses["ours"], losses["networkx"], rtol=0, atol=1e-12)
