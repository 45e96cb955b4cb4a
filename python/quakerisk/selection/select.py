"""Selection from start to end.

One loss is drawn for each event, and for those that `refinement` adds. The target losses l are read off the exceedance
curve of them all. A method then spends further evaluations on finding, for each target, argmax f(l | theta) f(theta),
or by exceedance argmax P(L >= l | theta) f(theta).
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.execution.blas import one_blas_thread
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses, draw_event_losses, input_warnings, splits_by_tag, summarise_losses
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous, search_continuous_parameters
from quakerisk.selection.published.repeated_runs import choose_most_frequent
from quakerisk.selection.refinement import ADDED_EVENTS_STAGE, Wanted, pooled_catalog
from quakerisk.selection.request import Request, check_events_differ, read_request
from quakerisk.selection.result import Selection
from quakerisk.selection.scatter import UNTESTED, Scatter, judge_scatter
from quakerisk.selection.search import Choice, Findings, Search, Task
from quakerisk.selection.source_shares import counted_shares
from quakerisk.selection.space import Space, search_density
from quakerisk.selection.tables import history_table, mode_table, scenario_table, winner_table
from quakerisk.selection.targets import find_targets, target_name
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.resolution import Resolution
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel, LocatedModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel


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
    with running(threads, progress, client) as run:
        model.check(request.catalog)
        splits = splits_by_tag(model, by)

        first = draw_event_losses(request.catalog, model, request.seed, run)
        scatter = judge_scatter(request, first, model, run)
        pool = pooled_catalog(request, [Wanted(model, first, scatter)])
        warnings = input_warnings(pool, model)
        pooled = _with_added_losses(first, pool, model, request.seed, run)
        pooled = summarise_losses(pooled, request.seed, splits, warnings, run)
        return select_from_losses(request, pooled, model, run, scatter)


def _with_added_losses(first: EventLosses, pool: Catalog, model: EngineModel, seed: int, run: Run) -> EventLosses:
    added_rows = np.arange(len(first.losses), len(pool))
    if not len(added_rows):
        return first
    with run.progress(ADDED_EVENTS_STAGE, len(added_rows), "events") as advance:
        added_losses = evaluate(model, Draws.of_rows(pool, added_rows, seed), run, advance)
    return EventLosses(pool, np.append(first.losses, added_losses), first.unit, ())


def select_from_losses(
    request: Request, event_losses: EventLosses, model: EngineModel, run: Run, scatter: Scatter = UNTESTED
) -> Selection:
    """The steps after the loss curve is settled.

    The result's `losses` are the first sample of each of these events, followed by any events that the search made.
    """
    targets, target_warnings = find_targets(request, event_losses)
    one_loss_each = with_changes(event_losses, samples=event_losses.losses[:, None])
    findings = _search(request, one_loss_each, targets, scatter, model, run)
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
        resolution_km=findings.resolution.km if findings.resolution else math.nan,
        resolution_mag=findings.resolution.mag if findings.resolution else math.nan,
        _model=model if isinstance(model, LocatedModel) else None,
        seed=request.seed,
        run=Run(run.threads),
    )


def _search(
    request: Request,
    pooled_losses: EventLosses,
    targets: list[ReturnPeriodLoss],
    scatter: Scatter,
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
    return Findings(choices, candidates, evaluations, warnings, _resolution_of_density(catalog, resolution))


def _resolution_of_density(catalog: Catalog, asked_for: Resolution | None) -> Resolution | None:
    """A saved catalog has the density that its source model gave it, which was at the default."""
    if catalog.density_kind != "summed":
        return None
    return asked_for if asked_for and catalog.sampler else Resolution()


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
