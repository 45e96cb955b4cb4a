"""Representative scenarios: the most likely events behind given losses."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from quakerisk.base.checks import check_choice, check_integer, check_seed, positive_numbers
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.execution.blas import one_blas_thread
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.simulation import EventLosses, simulate_in_run
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.selection.refinement import extended, refined
from quakerisk.selection.result import Selection
from quakerisk.selection.search import Choice, Search, Task
from quakerisk.selection.sobol import closed_sobol_index
from quakerisk.selection.space import Space, check_distinct
from quakerisk.selection.tables import history_table, mode_table, scenario_table
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import LocatedModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel

APPROACHES = ("occurrence", "exceedance")
METHODS = ("published",)
Method = Published | PublishedContinuous
_FEWEST_EVENTS = 10
_MORE_EVENTS = "Ask for a shorter return period, or use more events or years, or focused sampling"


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
    targets = [first.loss_curve.at(years) for years in return_periods]
    problems = [
        Problem(f"there is no {target.return_period:g}-year loss: {target.note}", _MORE_EVENTS, field="return_periods")
        for target in targets
        if math.isnan(target.loss)
    ]
    if problems:
        raise InputError(*problems)
    # Whether a loss near the threshold of damage is zero can turn on the seed: that must not cost the others.
    once_in = 1 / first.loss_curve.annual_rate(0)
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
        rate = first.loss_curve.annual_rate(loss)
        note = "" if rate else "it exceeds the first loss of every event, so it has no return period"
        targets.append(ReturnPeriodLoss(1 / rate if rate else math.nan, loss, 0.0, note))
    return targets, [f"The {text}." for text in zeros]


def initial_sample(hazard: ParametricHazard, return_periods: Sequence[float], budget: int, seed: int) -> Catalog:
    """A fifth of the budget, or up to three fifths to have ten events beyond the rarest loss."""
    size = np.clip(10 * hazard.rate * max(return_periods, default=0), 0.2 * budget, 0.6 * budget)
    return hazard.sample(math.ceil(size), seed=seed)


def _check_method(method: str | Method | None, events: Catalog | ParametricHazard) -> Method | None:
    if isinstance(method, str) or not isinstance(method, Method | None):
        check_choice("method", method, METHODS)
        return PublishedContinuous() if isinstance(events, ParametricHazard) else Published()
    if isinstance(method, PublishedContinuous) and isinstance(events, Catalog) and not events.is_parametric:
        raise refuse("method", "the 2022 method needs distributions", "Pass a ParametricHazard, or a sample of one")
    return method


def _search_catalog(
    pool: EventLosses, task: Task, method: Published | None, targets: list[float]
) -> tuple[list[Choice | None], int]:
    # Imported here since it loads SciPy, and before the limit, which reaches only libraries that are loaded.
    from quakerisk.selection.default import pooled

    events = pool.catalog
    space = Space(events, by_region=method is None)
    density = space.estimate_density(events.weights) if events.density is None else events.density
    with one_blas_thread():
        search = Search(events, task, space, density / density.max(), pool.losses)
        return (method._choose if method else pooled.choose)(search, np.array(targets)), search.evaluations


def select_scenarios(
    catalog: Catalog | ParametricHazard,
    model: LossModel | LossFunction,
    return_periods: float | Iterable[float] | None = None,
    *,
    seed: int,
    losses: float | Iterable[float] | None = None,
    approach: str = "occurrence",
    method: str | Published | PublishedContinuous | None = None,
    max_evaluations: int | None = None,
    by: str | Sequence[str] = (),
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> Selection:
    """Find the most likely event behind the loss of each return period, or behind each of `losses`.

    By "occurrence" it is the most likely event given that very loss; by "exceedance", given at least that loss.
    `model` is a loss model, or a function of (theta, rng) that returns a loss for each row of theta. `method` is
    "published" or the settings of a published method; by default it is the best there is. `max_evaluations` limits
    the number of losses drawn, the first one of every event included; for a `ParametricHazard` it is 10,000 by
    default. The other arguments are those of `simulate`.
    """
    with running(threads, progress, client) as run:
        return select_in_run(
            catalog,
            model,
            run,
            seed=seed,
            approach=approach,
            method=method,
            by=by,
            return_periods=return_periods,
            losses=losses,
            max_evaluations=max_evaluations,
        )


def select_in_run(
    catalog: Catalog | ParametricHazard,
    model: LossModel | LossFunction,
    run: Run,
    *,
    seed: int,
    return_periods: float | Iterable[float] | None,
    losses: float | Iterable[float] | None = None,
    approach: str,
    method: str | Method | None,
    max_evaluations: int | None,
    by: str | Sequence[str],
) -> Selection:
    check_choice("approach", approach, APPROACHES)
    method, seed = _check_method(method, catalog), check_seed(seed)
    if (return_periods is None) == (losses is None):
        raise refuse("return_periods", "the target is not clear", "Give either return_periods or losses")
    periods = [] if return_periods is None else positive_numbers("return_periods", return_periods)
    amounts = [] if losses is None else positive_numbers("losses", losses)
    if isinstance(catalog, ParametricHazard):
        max_evaluations = check_integer("max_evaluations", 10_000 if max_evaluations is None else max_evaluations, 100)
        catalog = initial_sample(catalog, periods, max_evaluations, seed)
    check_catalog(catalog)
    check_request(catalog, periods, max_evaluations)
    model = as_engine_model(model)
    check_distinct(catalog)

    first = pool = simulate_in_run(catalog, model, seed, by, run)
    budget, sobol_index, repeats = max_evaluations or math.inf, math.nan, 0
    branch = method.branch if isinstance(method, PublishedContinuous) else "auto" if method is None else None
    if catalog.is_parametric and branch == "auto" and (repeats := int(min(100, (budget - len(catalog)) / 10))):
        sobol_index, is_deterministic = closed_sobol_index(first, model, repeats, seed, run)
        branch, budget = "deterministic" if is_deterministic else "stochastic", budget - repeats
    if method is None:
        rough = [*map(first.loss_curve.at, periods), *(ReturnPeriodLoss(math.nan, loss, 0.0) for loss in amounts)]
        pool = refined(first, model, rough, seed, run, budget - len(catalog))
        method = PublishedContinuous() if branch == "deterministic" else None
    elif isinstance(method, PublishedContinuous) and branch == "deterministic":
        # This branch needs few evaluations of its own, which leaves the rest to the t-year losses.
        spare = budget - len(catalog) - method.steps * len(periods)
        pool = extended(first, model, int(spare), seed, run) if periods and 1 <= spare < math.inf else first
    targets, left_out = _targets(pool, periods, amounts)
    names = [f"loss of {t.loss:g}" if amounts else f"{t.return_period:g}-year loss" for t in targets]
    warnings = [
        *first.warnings,
        *left_out,
        *(f"The {name}: {t.note}." for name, t in zip(names, targets, strict=True) if t.note),
    ]
    if catalog.density is None:
        warnings.append("The catalog has no density; it was estimated from the events, which makes scenarios rougher.")

    with run.progress("Scenario search", None, "evaluations") as advance:
        task = Task(model, approach == "exceedance", seed, run, budget, advance)
        if isinstance(method, PublishedContinuous):
            found, pool, evaluations = method._choose(pool, task, [t.loss for t in targets], branch == "deterministic")
        else:
            found, evaluations = _search_catalog(pool, task, method, [t.loss for t in targets])

    choices: list[Choice] = []
    for name, choice in zip(names, found, strict=True):
        if choice is None:
            message = f"no event stands out for the {name}: the losses either never come near it or do not scatter"
            raise refuse("losses" if amounts else "return_periods", message, "Choose another, or use more events")
        if not choice.converged:
            warnings.append(f"The search for the {name} ran out of evaluations or rounds before it converged.")
        choices.append(choice)
    scenarios, modes, history = (
        table(pool.catalog, targets, choices) for table in (scenario_table, mode_table, history_table)
    )
    located = model if isinstance(model, LocatedModel) else None
    return Selection(
        scenarios,
        modes,
        first,
        history,
        evaluations + repeats,
        tuple(warnings),
        sobol_index,
        pool,
        located,
        seed,
        Run(run.threads),
    )
