"""Representative scenarios: the most likely events behind given losses."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from quakerisk._errors import InputError, Problem, check_choice, check_integer, check_number, check_seed, refuse
from quakerisk._run import Run
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.simulation import EventLosses, check_catalog, simulate
from quakerisk.selection.published import Published
from quakerisk.selection.refinement import refined
from quakerisk.selection.result import Selection
from quakerisk.selection.search import Choice, Search
from quakerisk.selection.space import Space
from quakerisk.selection.tables import history_table, mode_table, scenario_table
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.function import LossFunction, as_loss_model
from quakerisk.systems.loss_model import LocatedModel, LossModel

APPROACHES = ("occurrence", "exceedance")
METHODS = ("published",)
_FEWEST_EVENTS = 10
_MORE_EVENTS = "Ask for a shorter return period, or use more events or years, or focused sampling"


def _positive_numbers(field: str, values: float | Iterable[float]) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise refuse(field, "the list is empty", "Give at least one")
    return [check_number(field, value, 0, above=True) for value in listed]


def check_request(catalog: Catalog, return_periods: Iterable[float], max_evaluations: int | None) -> None:
    """Refuse what no losses could make right."""
    if len(catalog) < _FEWEST_EVENTS:
        raise refuse("catalog", f"{len(catalog)} events are too few to choose from", f"Give at least {_FEWEST_EVENTS}")
    if max_evaluations is not None and check_integer("max_evaluations", max_evaluations, 1) < len(catalog):
        message = f"{max_evaluations:,} is less than the {len(catalog):,} events, which need one evaluation each"
        raise refuse("max_evaluations", message, "Raise it, or use a smaller catalog")
    shortest, longest = 1 / catalog.rate, 1 / catalog.rates[catalog.rates > 0].min()
    problems = []
    for years in return_periods:
        if years < shortest * (1 - 1e-9):
            message = f"there is no {years:g}-year loss, since the catalog has an event once in {shortest:.3g} years"
            problems.append(Problem(message, "Ask for a longer return period", field="return_periods"))
        elif years > longest * (1 + 1e-9):
            message = f"{years:g} years is beyond the catalog, whose rarest event stands for {longest:,.0f} years"
            problems.append(Problem(message, _MORE_EVENTS, field="return_periods"))
    if problems:
        raise InputError(*problems)


def _targets(
    first: EventLosses, return_periods: list[float], losses: list[float]
) -> tuple[list[ReturnPeriodLoss], list[str]]:
    """The losses to find scenarios for, and a warning for each return period that is left out."""
    if not (first.losses > 0).any():
        remedy = "Check the loss model, its units, and that the events are near enough to do damage"
        raise refuse("model", f"all {len(first.losses):,} losses are zero, so no scenario stands out", remedy)
    targets = [first._curve.at(years) for years in return_periods]
    problems = [
        Problem(f"there is no {target.return_period:g}-year loss: {target.note}", _MORE_EVENTS, field="return_periods")
        for target in targets
        if math.isnan(target.loss)
    ]
    if problems:
        raise InputError(*problems)
    # Whether a loss near the threshold of damage is zero can turn on the seed: that must not cost the others.
    once_in = 1 / first._curve.annual_rate(0)
    zeros = [
        f"{target.return_period:g}-year loss is zero and has no scenario: losses come once in {once_in:,.0f} years"
        for target in targets
        if target.loss == 0
    ]
    targets = [target for target in targets if target.loss > 0]
    if not targets and not losses:
        remedy = "Ask for a longer return period"
        raise InputError(*(Problem(f"the {text}", remedy, field="return_periods") for text in zeros))
    for loss in losses:
        rate = first._curve.annual_rate(loss)
        note = "" if rate else "it exceeds the first loss of every event, so it has no return period"
        targets.append(ReturnPeriodLoss(1 / rate if rate else math.nan, loss, 0.0, note))
    return targets, [f"The {text}." for text in zeros]


def select_scenarios(
    catalog: Catalog,
    model: LossModel | LossFunction,
    return_periods: float | Iterable[float] | None = None,
    *,
    seed: int,
    losses: float | Iterable[float] | None = None,
    approach: str = "occurrence",
    method: str | Published | None = None,
    max_evaluations: int | None = None,
    by: str | Sequence[str] = (),
    threads: int | None = None,
    progress: bool = False,
) -> Selection:
    """Find the most likely event behind the loss of each return period, or behind each of `losses`.

    By "occurrence" it is the most likely event given that very loss; by "exceedance", given at least that loss.
    `model` is a loss model, or a function of (theta, rng) that returns a loss for each row of theta. `method` is
    "published" or a `Published`; by default it is the best there is. `max_evaluations` limits the number of
    losses drawn, the first one of every event included. The other arguments are those of `simulate`.
    """
    check_catalog(catalog)
    check_choice("approach", approach, APPROACHES)
    if isinstance(method, str) or not isinstance(method, Published | None):
        check_choice("method", method, METHODS)
        method = Published()
    if (return_periods is None) == (losses is None):
        raise refuse("return_periods", "the target is not clear", "Give either return_periods or losses")
    periods = [] if return_periods is None else _positive_numbers("return_periods", return_periods)
    amounts = [] if losses is None else _positive_numbers("losses", losses)
    check_request(catalog, periods, max_evaluations)
    model, run, space = as_loss_model(model), Run.of(threads, progress), Space(catalog, by_region=method is None)

    first = simulate(catalog, model, seed=seed, by=by, threads=threads, progress=progress)
    budget = max_evaluations or math.inf
    pool = first if method else refined(first, model, periods, seed, run, budget - len(catalog))
    events, (targets, left_out) = pool.catalog, _targets(pool, periods, amounts)
    space = space if events is catalog else Space(events, by_region=True)
    names = [f"loss of {t.loss:g}" if amounts else f"{t.return_period:g}-year loss" for t in targets]
    warnings = [
        *first.warnings,
        *left_out,
        *(f"The {name}: {t.note}." for name, t in zip(names, targets, strict=True) if t.note),
    ]
    density = events.density
    if density is None:
        density = space.estimate_density(catalog.weights)
        warnings.append("The catalog has no density; it was estimated from the events, which makes scenarios rougher.")
    # Imported here since it loads SciPy, and before the limit, which reaches only libraries that are loaded.
    from quakerisk.selection import pooled

    with run.progress("Scenario search", None, "evaluations") as advance, threadpool_limits(1, user_api="blas"):
        search = Search(
            catalog=events,
            model=model,
            space=space,
            density=density / density.max(),
            first_losses=pool.losses,
            exceedance=approach == "exceedance",
            seed=check_seed(seed),
            run=run,
            budget=budget,
            advance=advance,
        )
        found = (method._choose if method else pooled.choose)(search, np.array([target.loss for target in targets]))

    choices: list[Choice] = []
    for name, choice in zip(names, found, strict=True):
        if choice is None:
            message = f"no event stands out for the {name}: the losses either never come near it or do not scatter"
            raise refuse("losses" if amounts else "return_periods", message, "Choose another, or use more events")
        if not choice.converged:
            warnings.append(f"The search for the {name} ran out of evaluations or rounds before it converged.")
        choices.append(choice)
    scenarios, modes, history = (
        table(events, targets, choices) for table in (scenario_table, mode_table, history_table)
    )
    located = model if isinstance(model, LocatedModel) else None
    return Selection(
        scenarios, modes, first, history, search.evaluations, tuple(warnings), pool, located, seed, Run(run.threads)
    )
