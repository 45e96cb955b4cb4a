"""Selection from start to end.

One loss is drawn for each event, and the target losses l are read off their exceedance curve. A method then spends
further evaluations on finding, for each target, argmax f(l | theta) f(theta), or by exceedance
argmax P(L >= l | theta) f(theta). `select_in_run` lists the steps.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.execution.blas import one_blas_thread
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.simulation import EventLosses, simulate_in_run
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous, search_continuous_parameters
from quakerisk.selection.published.repeated_runs import choose_most_frequent
from quakerisk.selection.refinement import add_focused_events, add_plain_events
from quakerisk.selection.request import Method, Request, check_events_differ, read_request
from quakerisk.selection.result import Selection
from quakerisk.selection.search import Choice, Findings, Search, Task
from quakerisk.selection.sobol import closed_sobol_index
from quakerisk.selection.source_shares import counted_shares
from quakerisk.selection.space import Space, search_density
from quakerisk.selection.tables import history_table, mode_table, scenario_table, winner_table
from quakerisk.selection.targets import find_targets, target_name
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.resolution import Resolution
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel, LocatedModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel

_SOBOL_EVALUATIONS = 100


@dataclass(frozen=True)
class _Scatter:
    """Whether an event's parameters all but fix its loss, and the evaluations that it took to find out."""

    is_deterministic: bool
    sobol_index: float = math.nan
    evaluations: int = 0


_UNTESTED = _Scatter(is_deterministic=False)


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
    resolution_km: float | None = None,
    resolution_mag: float | None = None,
    by: str | Sequence[str] = (),
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> Selection:
    """Find the most likely event behind the loss of each return period, or behind each of some given losses.

    Parameters
    ----------
    catalog : Catalog or ParametricHazard
        The events to choose from, or the distributions of their parameters.
    model : LossModel or callable
        The exposed system, or a function of ``(theta, rng)`` that returns a loss for each row of ``theta``.
    return_periods : float or list of float, optional
        In years. Give either these or `losses`.
    seed : int
        Fixes every random number.
    losses : float or list of float, optional
        The losses to find scenarios for, in the model's unit.
    approach : {"occurrence", "exceedance"}, default "occurrence"
        Whether the scenario is the most likely event given that very loss, or given at least that loss.
    method : "published", Published or PublishedContinuous, optional
        By default our own method, which finds better scenarios for the same effort. "published" is `Published` for a
        catalog and `PublishedContinuous` for a `ParametricHazard`, with their default settings.
    max_evaluations : int, optional
        The most losses to draw, the first one of every event included. By default 10,000 for each run on a
        `ParametricHazard`; for a catalog, the method decides.
    resolution_km, resolution_mag : float, optional
        For earthquakes, the widths over which each one's rate is spread in place and in magnitude: by default 10 km
        and 0.2. They should be no finer than the source model's grid and bins.
    by : str or list of str, default ()
        Tags of the exposure by which to split the average annual loss, as in `simulate`.
    threads : int, optional
        By default every core. It never changes the result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the evaluations over. It never changes the result.

    Returns
    -------
    Selection
        The scenarios, with the loss curve behind them.

    Notes
    -----
    With ``f(theta)`` the density of the events' parameters and ``L`` their loss, the scenario of a loss ``l`` maximises
    ``f(l | theta) f(theta)`` by occurrence, and ``P(L >= l | theta) f(theta)`` by exceedance (Rosero-Velásquez et al.
    2024, eqs. 5 and 6). For earthquakes without a `density` of your own, ``theta`` is magnitude, epicentre and tectonic
    region, and the product is summed over sources, branches, depths and planes. Depth, mechanism and source are then
    the most frequent ones given the loss.

    Examples
    --------
    >>> found = qr.select_scenarios(catalog, stock, [100], seed=1, max_evaluations=3000)
    >>> scenario = found.scenarios.iloc[0]
    >>> print(scenario["return_period"], scenario["tectonic_region"])
    100.0 interface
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
            resolution_km=resolution_km,
            resolution_mag=resolution_mag,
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
    method: str | Method,
    max_evaluations: int | None,
    resolution_km: float | None,
    resolution_mag: float | None,
    by: str | Sequence[str],
) -> Selection:
    """`select_scenarios`, as part of a run that has begun."""
    request = read_request(
        catalog,
        return_periods=return_periods,
        losses=losses,
        approach=approach,
        method=method,
        max_evaluations=max_evaluations,
        seed=seed,
        resolution_km=resolution_km,
        resolution_mag=resolution_mag,
    )
    model = as_engine_model(model)
    check_events_differ(request.catalog)

    catalog_losses = simulate_in_run(request.catalog, model, request.seed, by, run)
    scatter = _judge_scatter(request, catalog_losses, model, run)
    pooled_losses = _add_events(request, catalog_losses, scatter, model, run)
    return select_from_losses(request, pooled_losses, model, run, scatter)


def select_from_losses(
    request: Request, event_losses: EventLosses, model: EngineModel, run: Run, scatter: _Scatter = _UNTESTED
) -> Selection:
    """The steps after the loss curve is settled. The result's `losses` are these, and any events that it names."""
    targets, target_warnings = find_targets(request, event_losses)
    findings = _search(request, event_losses, targets, scatter, model, run)
    choices, search_warnings = _check_choices(request, targets, findings)

    candidates = findings.candidates.catalog
    return Selection(
        scenarios=scenario_table(candidates, targets, choices),
        modes=mode_table(candidates, targets, choices),
        winners=winner_table(candidates, targets, choices),
        source_shares=_source_shares(request, event_losses, targets, choices),
        losses=findings.candidates,
        history=history_table(candidates, targets, choices),
        evaluations=findings.evaluations + scatter.evaluations,
        warnings=(*event_losses.warnings, *target_warnings, *search_warnings),
        sobol_index=scatter.sobol_index,
        _model=model if isinstance(model, LocatedModel) else None,
        seed=request.seed,
        run=Run(run.threads),
    )


def _judge_scatter(request: Request, catalog_losses: EventLosses, model: EngineModel, run: Run) -> _Scatter:
    """Only continuous parameters have a search for a loss without scatter, so only for them is it worth testing."""
    method = request.method
    if not request.catalog.is_parametric or isinstance(method, Published):
        return _UNTESTED
    if method is not None and method.branch != "auto":
        return _Scatter(is_deterministic=method.branch == "deterministic")

    spare_evaluations = request.budget - len(request.catalog)
    evaluations = int(min(_SOBOL_EVALUATIONS, spare_evaluations / 10))  # Leave nine tenths to the search.
    if evaluations == 0:
        return _UNTESTED
    sobol_index, is_deterministic = closed_sobol_index(catalog_losses, model, evaluations, request.seed, run)
    return _Scatter(is_deterministic, sobol_index, evaluations)


def _add_events(
    request: Request, catalog_losses: EventLosses, scatter: _Scatter, model: EngineModel, run: Run
) -> EventLosses:
    """The catalog's events and losses, followed by any that the method adds to steady the t-year losses."""
    spare_evaluations = request.budget - scatter.evaluations - len(request.catalog)
    if request.method is None:
        return add_focused_events(request, catalog_losses, model, spare_evaluations, run)
    if isinstance(request.method, PublishedContinuous) and scatter.is_deterministic and request.return_periods:
        # This branch needs few evaluations itself, which leaves the rest to the t-year losses.
        spare_evaluations -= request.method.steps * len(request.return_periods)
        if 1 <= spare_evaluations < math.inf:
            return add_plain_events(catalog_losses, model, int(spare_evaluations), request.seed, run)
    return catalog_losses


def _search(
    request: Request,
    pooled_losses: EventLosses,
    targets: list[ReturnPeriodLoss],
    scatter: _Scatter,
    model: EngineModel,
    run: Run,
) -> Findings:
    method = request.method
    if method is None and scatter.is_deterministic:
        # The default method models the scatter, so without any it has nothing to work on.
        method = PublishedContinuous()
    target_losses = [target.loss for target in targets]
    budget = request.budget - scatter.evaluations
    with run.progress("Scenario search", None, "evaluations") as advance:
        task = Task(model, request.by_exceedance, request.seed, run, budget, advance)
        if isinstance(method, PublishedContinuous):
            return search_continuous_parameters(method, pooled_losses, task, target_losses, scatter.is_deterministic)
        if method is None and request.is_about_earthquakes:
            return _search_earthquakes(request, pooled_losses, task, target_losses)
        return _search_catalog(method, pooled_losses, task, target_losses, request.resolution)


def _search_earthquakes(
    request: Request, event_losses: EventLosses, task: Task, target_losses: list[float]
) -> Findings:
    # Imported here since it loads SciPy, which the limit on BLAS must then reach.
    from quakerisk.selection.default.earthquakes.rounds import choose_earthquakes

    with one_blas_thread():
        return choose_earthquakes(event_losses, task, target_losses, request.resolution)


def _search_catalog(
    method: Published | None,
    candidates: EventLosses,
    task: Task,
    target_losses: list[float],
    resolution: Resolution | None,
) -> Findings:
    # Imported here since it loads SciPy, and for either method: the BLAS limit reaches only libraries that are loaded.
    from quakerisk.selection.default.rounds import choose_by_default_method

    catalog = candidates.catalog
    space = Space(catalog, by_region=method is None)
    density, warnings = search_density(catalog, space, resolution)
    search = Search(catalog, task, space, density / density.max(), candidates.losses)
    with one_blas_thread():
        if method is None:
            choices = choose_by_default_method(search, target_losses)
            evaluations = search.evaluations
        else:
            choices, evaluations = choose_most_frequent(method, search, np.array(target_losses))
    return Findings(choices, candidates, evaluations, warnings)


def _check_choices(
    request: Request, targets: list[ReturnPeriodLoss], findings: Findings
) -> tuple[list[Choice], list[str]]:
    """Refuse a target that has no scenario, and warn of rough ones."""
    choices = []
    warnings = list(findings.warnings)
    for target, choice in zip(targets, findings.choices, strict=True):
        name = target_name(request, target)
        if choice is None:
            field = "losses" if request.losses else "return_periods"
            message = f"no event stands out for the {name}: the losses either never come near it or do not scatter"
            raise refuse(field, message, "Choose another, or use more events")
        warnings += [f"The scenario of the {name} {text}." for text in choice.warnings]
        if not choice.converged and choice.source_shares is None:
            remedy = (
                "raise max_evaluations" if request.method is None else "raise max_evaluations or the method's limits"
            )
            warnings.append(
                f"The search for the {name} ran out of evaluations or rounds before it converged: {remedy}."
            )
        choices.append(choice)
    return choices, warnings


def _source_shares(
    request: Request, event_losses: EventLosses, targets: list[ReturnPeriodLoss], choices: list[Choice]
) -> pd.DataFrame:
    """Only earthquakes have sources."""
    rows = []
    if event_losses.catalog.has_ruptures:
        for target, choice in zip(targets, choices, strict=True):
            shares = choice.source_shares or counted_shares(event_losses, target.loss, request.by_exceedance)
            rows += [(target.return_period, target.loss, source, share) for source, share in shares.items()]
    return pd.DataFrame(rows, columns=["return_period", "loss", "source", "share"])
