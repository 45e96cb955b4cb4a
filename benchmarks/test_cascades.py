"""Cascades in the IEEE 39-bus system, on one thread, beside the same algorithm on networkx."""

import numpy as np
from cascades import efficiency_loss, ieee39

from quakerisk.execution.run import Run
from quakerisk.sources.draws import Draws


def test_beside_networkx(race, say):
    hazard, model, graph, sources, terminals = ieee39()
    draws = Draws(hazard.sample(2000, seed=1), np.arange(2000), np.zeros(2000, dtype=int), 1)
    flags = model._failed(draws, Run(1).native())
    states = [model._nodes.names[row].astype(int).tolist() for row in flags[flags.any(axis=1)]]
    peer = efficiency_loss(graph, sources, terminals, model.tolerance)
    seconds = race(ours=lambda: model.efficiency_loss(states, threads=1), peer=lambda: list(map(peer, states)))
    say(
        f"Cascades, {len(states)} damaged states: {1e6 * seconds['ours'] / len(states):.0f} µs each, "
        f"{seconds['peer'] / seconds['ours']:.0f} times networkx"
    )
