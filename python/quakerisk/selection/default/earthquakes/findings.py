"""From the answers of all searches to the rows of one event loss table.

The earthquakes that a search made from the source model follow the catalog's events. Each gets an id and one loss like
any other, and the annual rate 0: it is the best of many, and no part of the sample that the loss curve rests on.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.default.earthquakes.answer import Answer
from quakerisk.selection.default.earthquakes.representative import Earthquake
from quakerisk.selection.default.rules import GOOD_ENOUGH
from quakerisk.selection.search import Choice, Findings, Mode, Step, Task
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws

# A leader for each round, and a mode for each tenth of the causes.
MOST_NAMED_PER_TARGET = 20


def as_findings(
    answers: Sequence[Answer | None], first: EventLosses, task: Task, evaluations: int, warnings: Sequence[str]
) -> Findings:
    made: list[Earthquake] = []

    def row_of(earthquake: Earthquake) -> int:
        if earthquake.catalog is first.catalog:
            return earthquake.row
        made.append(earthquake)
        return len(first.catalog) + len(made) - 1

    choices: list[Choice | None] = []
    for answer in answers:
        if answer is None:
            choices.append(None)
            continue
        modes = [Mode(row_of(cause.earthquake), cause.height, cause.share) for cause in answer.causes]
        *earlier, last = answer.leads
        steps = [
            Step(lead.evaluations, row_of(lead.earthquake), _stopping_ratio(lead.expected_quality)) for lead in earlier
        ]
        steps.append(Step(last.evaluations, modes[0].row, _stopping_ratio(answer.expected_quality)))
        choices.append(
            Choice(
                row=modes[0].row,
                converged=answer.is_sure,
                relative_error=answer.relative_error,
                steps=steps,
                expected_quality=answer.expected_quality,
                rivals=answer.rivals,
                modes=modes,
                source_shares=answer.source_shares,
                warnings=answer.warnings,
            )
        )
    return Findings(choices, _with_made_events(first, made, task), evaluations + len(made), warnings)


def _stopping_ratio(expected_quality: float) -> float:
    return (1 - expected_quality) / (1 - GOOD_ENOUGH)


def _with_made_events(first: EventLosses, made: Sequence[Earthquake], task: Task) -> EventLosses:
    if not made:
        return first
    no_rates = np.zeros(len(made))
    events = pd.concat([earthquake.event for earthquake in made])
    fingerprints = np.array([earthquake.catalog.fingerprints[earthquake.row] for earthquake in made])
    added = Catalog.from_checked_columns(events, no_rates, None, fingerprints=fingerprints)
    catalog = first.catalog.followed_by(added, np.append(first.catalog.rates, no_rates))
    losses = evaluate(
        task.model, Draws.of_rows(catalog, np.arange(len(first.catalog), len(catalog)), task.seed), task.run
    )
    return first.followed_by(catalog, losses)
