"""The most frequent scenario of several runs of the 2024 method (Rosero-Velásquez et al. 2024, section 5).

One run's answer scatters, so the paper makes 20 and presents the event that won most often. Our runs share the catalog
and the target losses. Each draws all its own losses, the first one of every event included, and has an equal share of
the budget. Of events that won equally often, the scenario is the most central one,

    argmin_i sum over the runs r of d(theta_i, the winner of run r),

with the Mahalanobis distance d; and of equally central ones, the first to win.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.risk.evaluation import evaluate
from quakerisk.selection.published.catalog_method import Published, choose_from_catalog
from quakerisk.selection.search import Choice, Search
from quakerisk.selection.space import Space
from quakerisk.sources.draws import Draws

# Tells the seeds of the runs from others that are made from the user's.
_RANDOM_STREAM = 2024


def choose_most_frequent(settings: Published, search: Search, target_losses: Floats) -> tuple[list[Choice | None], int]:
    """The choice for each target, and the evaluations of all runs. `search` has the first run's first losses."""
    if settings.runs == 1:
        return choose_from_catalog(settings, search, target_losses), search.evaluations

    choices_by_run = []
    evaluations = 0
    for run_number in range(settings.runs):
        one_run = _begin_run(search, run_number, settings.runs, evaluations)
        choices_by_run.append(choose_from_catalog(settings, one_run, target_losses))
        evaluations += one_run.evaluations
    choices_by_target = zip(*choices_by_run, strict=True)
    return [most_frequent(list(choices), search.space) for choices in choices_by_target], evaluations


def seed_of_run(seed: int, run_number: int) -> int:
    """The first run has the user's seed. The others share nothing with the runs of a neighbouring seed."""
    if run_number == 0:
        return seed
    sequence = np.random.SeedSequence(seed, spawn_key=(_RANDOM_STREAM, run_number))
    return int(sequence.generate_state(1, np.uint64)[0])


def _begin_run(search: Search, run_number: int, run_count: int, earlier_evaluations: int) -> Search:
    """A search with the run's own seed and first losses. Its progress counts on from that of the earlier runs."""
    whole = search.task
    task = replace(
        whole,
        seed=seed_of_run(whole.seed, run_number),
        budget=whole.budget / run_count,
        advance=lambda done: whole.advance(earlier_evaluations + done),
    )
    if run_number == 0:
        return replace(search, task=task)
    # Progress leaves out one loss of each event, as it does for a single run.
    reported = earlier_evaluations - len(search.catalog)
    draws = Draws.of_all(search.catalog, task.seed)
    first_losses = evaluate(task.model, draws, task.run, lambda done: whole.advance(reported + done))
    return replace(search, task=task, first_losses=first_losses)


def most_frequent(choices: list[Choice | None], space: Space) -> Choice | None:
    """From each run's choice for one target. The steps and the error are those of the first run that the event won."""
    made = [choice for choice in choices if choice is not None]
    if not made:
        return None
    winning_rows = [choice.row for choice in made]
    wins = Counter(winning_rows)
    most_wins = max(wins.values())
    leaders = [row for row, count in wins.items() if count == most_wins]
    row = min(leaders, key=lambda leader: np.sqrt(space.squared_distances_from(leader)[winning_rows]).sum())

    warnings = []
    if len(leaders) > 1:
        warnings.append(
            f"is the most central of {len(leaders)} events that each won {most_wins} of the {len(choices)} runs, "
            "so no event is the most frequent: more runs may tell them apart"
        )
    if len(made) < len(choices):
        warnings.append(f"rests on {len(made)} of the {len(choices)} runs, since no event stood out in the others")
    return replace(
        made[winning_rows.index(row)],
        converged=all(choice.converged for choice in made),
        runs=len(choices),
        runs_won={row: most_wins} | dict(wins.most_common()),
        warnings=warnings,
    )
