"""The mean number of buildings in each damage state."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.jobs.system import System
from quakerisk.report.wording import with_error
from quakerisk.sources.draws import Draws
from quakerisk.systems.sums import totals_by


def _counts(system: System, tag: str | None, draws: Draws, weights: Floats, count: float, run: Run) -> pd.DataFrame:
    assert system.states is not None
    split = system.states.split_by(tag, by_loss_type=True)
    loss_type, state = np.repeat(system.state_labels, len(split.labels) // len(system.state_labels), axis=0).T
    buildings, error = totals_by(tag or "damage state", split, draws, weights, count, run)
    columns = {"loss_type": loss_type, "damage_state": state, "tag": tag or "", "label": split.labels}
    return pd.DataFrame(columns | {"buildings": buildings, "standard_error": error})


def damage_states(name: str, when: str, system: System, draws: Draws, weights: Floats, count: float) -> Analysis:
    """`when` says what the weights make of the draws, which stand for `count` independent ones."""

    def compute(run: Run) -> Chapter:
        tags: Sequence[str | None] = [None, *system.tags]
        total, *by_tag = (_counts(system, tag, draws, weights, count, run) for tag in tags)
        amounts = [with_error(*pair, "") for pair in zip(total["buildings"], total["standard_error"], strict=True)]
        return Chapter(
            name,
            f"Damage states, {when}",
            "The mean number of buildings that end in each state; the others are undamaged.",
            pd.DataFrame({"Loss type": total["loss_type"], "State": total["damage_state"], "Buildings": amounts}),
            files={f"{name}.csv": pd.concat([total, *by_tag])},
            summary={
                str(loss_type): rows.set_index("damage_state")[["buildings", "standard_error"]].to_dict("index")
                for loss_type, rows in total.groupby("loss_type")
            },
        )

    return Analysis((), compute)
