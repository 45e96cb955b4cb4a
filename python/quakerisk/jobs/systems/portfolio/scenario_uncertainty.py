"""A portfolio's loss in the given earthquake: its mean by several sampling designs, and what makes it vary."""

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Chapter, Figure
from quakerisk.jobs.charts import DesignErrors, SensitivityBars
from quakerisk.jobs.keys import EarthquakeSection
from quakerisk.uncertainty.designs import estimate_mean
from quakerisk.uncertainty.scenario import ScenarioLoss
from quakerisk.uncertainty.sensitivity import sobol_indices

_INDEX_LABELS = {"first_order": "Alone", "total": "With its interactions"}


def designs_chapter(loss: ScenarioLoss, section: EarthquakeSection, unit: str, seed: int, run: Run) -> Chapter:
    sizes = sorted(set(section.design_sizes))
    estimates = estimate_mean(loss, n=sizes, seed=seed, designs=section.designs, repetitions=section.repetitions)
    at_largest_size = estimates[estimates["n"] == sizes[-1]]
    headings = {"mean": "Mean loss", "standard_error": f"Standard error of {sizes[-1]:,} evaluations"}
    table = at_largest_size[list(headings)].map(lambda value: amount(value, unit)).rename(columns=headings)
    table.insert(0, "Design", at_largest_size["design"])
    figures = []
    # The chart's axis is logarithmic.
    if (estimates["standard_error"] > 0).all():
        figures.append(Figure(DesignErrors(estimates), "The error of one run, with its 95 % interval."))
    return Chapter(
        "designs",
        title="The mean loss of that earthquake, by design",
        text=f"The gross loss has {loss.dimensions:,} uncertain factors. "
        f"Each design was run {section.repetitions} times.",
        table=table,
        figures=figures,
        files={"earthquake_designs.csv": estimates},
    )


def sensitivity_chapter(loss: ScenarioLoss, samples: int, seed: int, run: Run) -> Chapter:
    indices = sobol_indices(loss, n=samples, seed=seed)
    factors = indices["factor"].map(_factor_in_words)
    table = pd.DataFrame({"Factor": factors})
    for kind, label in _INDEX_LABELS.items():
        with_intervals = indices[[kind, f"{kind}_low", f"{kind}_high"]].to_numpy()
        table[label] = [f"{index:z.2f} ({low:z.2f} to {high:z.2f})" for index, low, high in with_intervals]
    bars = SensitivityBars(indices.assign(factor=factors), _INDEX_LABELS)
    return Chapter(
        "sensitivity",
        title="What makes that earthquake's loss uncertain",
        text="The share of the variance of the gross loss that each group of factors causes: its first-order "
        "and total Sobol' index, with 95 % intervals.",
        table=table,
        figures=[Figure(bars, "The indices and their intervals.")],
        files={"earthquake_sensitivity.csv": indices},
        summary={"indices": indices.to_dict("records")},
    )


def _factor_in_words(factor: str) -> str:
    return factor.replace("ground_motion", "ground-motion").replace("_", " ").capitalize()
