"""The mean number of buildings in each damage state."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.base.text import with_error
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Analysis, Chapter
from quakerisk.jobs.shared_losses import WeightedDraws
from quakerisk.jobs.system import DamageStates


def damage_states_analysis(
    name: str, when: str, states: DamageStates, tags: Sequence[str], sample: WeightedDraws
) -> Analysis:
    """`when` says in words what the sample's weights make of its draws, as in "in a year"."""

    def compute(run: Run) -> Chapter:
        totals = _counts(states, None, sample, run)
        by_tag = [_counts(states, tag, sample, run) for tag in tags]
        counts = zip(totals["buildings"], totals["standard_error"], strict=True)
        in_words = [with_error(count, error, "") for count, error in counts]
        columns = {"Loss type": totals["loss_type"], "State": totals["damage_state"], "Buildings": in_words}
        summary = {}
        for loss_type, rows in totals.groupby("loss_type"):
            summary[str(loss_type)] = rows.set_index("damage_state")[["buildings", "standard_error"]].to_dict("index")
        return Chapter(
            name,
            title=f"Damage states, {when}",
            text="The mean number of buildings that end in each state; the others are undamaged.",
            table=pd.DataFrame(columns),
            files={f"{name}.csv": pd.concat([totals, *by_tag])},
            summary=summary,
        )

    return Analysis(compute)


def _counts(states: DamageStates, tag: str | None, sample: WeightedDraws, run: Run) -> pd.DataFrame:
    """A row for each damage state and each value of the tag."""
    split = states.split_by(tag)
    tag_values = len(split.labels) // len(states.labels)
    loss_types, damage_states = np.repeat(states.labels, tag_values, axis=0).T
    buildings, errors = sample.means_by(tag or "damage state", split, run)
    return pd.DataFrame(
        {
            "loss_type": loss_types,
            "damage_state": damage_states,
            "tag": tag or "",
            "label": split.labels,
            "buildings": buildings,
            "standard_error": errors,
        }
    )
