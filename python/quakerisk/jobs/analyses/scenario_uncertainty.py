"""A portfolio's loss in the given earthquake: its mean by several designs, and what makes it vary."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import as_data_url, colour, new_axes
from quakerisk.uncertainty.designs import check_designs, estimate_mean
from quakerisk.uncertainty.scenario import ScenarioLoss
from quakerisk.uncertainty.sensitivity import sobol_indices

_KINDS = {"first_order": "Alone", "total": "With its interactions"}


def _words(factor: str) -> str:
    return factor.replace("ground_motion", "ground-motion").replace("_", " ").capitalize()


def _convergence(table: pd.DataFrame) -> str:
    axes = new_axes(8.5, 3.6)
    for number, (design, rows) in enumerate(table.groupby("design", sort=False)):
        error, low, high = (100 * rows[f"standard_error{end}"] / rows["mean"].mean() for end in ("", "_low", "_high"))
        # Side by side, so that the intervals do not hide each other.
        sizes = rows["n"] * 1.025 ** (number - 2)
        axes.plot(sizes, error, "o-", color=colour(number), markersize=4, label=str(design))
        axes.vlines(sizes, low, high, color=colour(number), linewidth=1)
    axes.set(xscale="log", yscale="log", xlabel="Evaluations", ylabel="Standard error of the mean, %")
    axes.set_xticks(table["n"].unique(), [f"{n:,}" for n in table["n"].unique()])
    axes.locator_params(axis="y", subs=(1, 2, 5))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    # Room for the legend.
    axes.set_xlim(right=1.3 * table["n"].max() * (table["n"].max() / table["n"].min()) ** 0.3)
    return as_data_url(axes, legend="upper right")


def _bars(indices: pd.DataFrame) -> str:
    axes = new_axes(8.5, 3.6)
    for number, (kind, label) in enumerate(_KINDS.items()):
        places = np.arange(len(indices)) + 0.36 * (number - 0.5)
        axes.bar(places, indices[kind], 0.34, color=colour(2 * number), label=label)
        axes.vlines(places, indices[f"{kind}_low"], indices[f"{kind}_high"], color="black", linewidth=1.2)
    axes.set_xticks(range(len(indices)), [_words(name).replace(" ", "\n") for name in indices["factor"]])
    axes.set(ylabel="Share of the loss's variance")
    axes.xaxis.grid(False)
    return as_data_url(axes, legend="best")


def designs_chapter(
    loss: ScenarioLoss, designs: Sequence[str], sizes: Sequence[int], repetitions: int, unit: str, seed: int
) -> Analysis:
    check_designs(designs, sizes, loss.dimensions)

    def compute(run: Run) -> Chapter:
        found = estimate_mean(loss, n=sorted(set(sizes)), seed=seed, designs=designs, repetitions=repetitions)
        largest = found[found["n"] == max(sizes)]
        names = {"mean": "Mean loss", "standard_error": f"Standard error of {max(sizes):,} evaluations"}
        table = largest[list(names)].map(lambda own: amount(own, unit)).rename(columns=names)
        table.insert(0, "Design", largest["design"])
        drawn = (found["standard_error"] > 0).all()
        return Chapter(
            "designs",
            "The mean loss of that earthquake, by design",
            f"The gross loss has {loss.dimensions:,} uncertain factors. Each design was run {repetitions} times.",
            table,
            [(_convergence(found), "The error of one run, with its 95 % interval.")] if drawn else [],
            {"earthquake_designs.csv": found},
        )

    return Analysis((), compute)


def sensitivity_chapter(loss: ScenarioLoss, n: int, seed: int) -> Analysis:
    def compute(run: Run) -> Chapter:
        found = sobol_indices(loss, n=n, seed=seed)
        table = {
            label: [f"{own:z.2f} ({low:z.2f} to {high:z.2f})" for own, low, high in found.filter(like=kind).to_numpy()]
            for kind, label in _KINDS.items()
        }
        return Chapter(
            "sensitivity",
            "What makes that earthquake's loss uncertain",
            "The share of the variance of the gross loss that each group of factors causes: its first-order "
            "and total Sobol' index, with 95 % intervals.",
            pd.DataFrame({"Factor": found["factor"].map(_words), **table}),
            [(_bars(found), "The indices and their intervals.")],
            {"earthquake_sensitivity.csv": found},
            {"indices": found.to_dict("records")},
        )

    return Analysis((), compute)
