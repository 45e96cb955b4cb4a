"""The default method: model the loss given the parameters, and evaluate where the best event may lie."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.modes import find_modes
from quakerisk.selection.default.ordinal import Bins, OrdinalModel
from quakerisk.selection.features import region_around, smallest
from quakerisk.selection.search import Choice, Mode, Search, Step
from quakerisk.systems.engine_model import LocatedModel

_ROUNDS = 6
_POSTERIOR_DRAWS = 200
_CONTENDERS = 250
_NEIGHBOURS = 400
# In ln(objective). It allows for the errors of the model's form and of the t-year loss.
_RIVAL_MARGIN = 0.03
# The search stops at the first expected quality, and counts as converged at the second.
_SURE, _GOOD_ENOUGH = 0.995, 0.95


class _Evidence:
    """Every loss drawn so far."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.rows, self.losses = np.arange(len(search.catalog)), search.first_losses
        self.severity = _severity(search)

    def add(self, rows: Indices) -> None:
        rows = np.sort(rows)
        self.rows, self.losses = np.append(self.rows, rows), np.append(self.losses, self.search.draw(rows))

    @property
    def is_deterministic(self) -> bool:
        """Whether events that were tried again repeated their loss, and not just because it is zero or a ceiling."""
        again = slice(len(self.search.catalog), None)
        repeated = np.allclose(self.losses[again], self.losses[self.rows[again]], rtol=1e-6, atol=0)
        return repeated and len(np.unique(self.losses[again])) >= 3


def _without_scatter(search: Search, target: float) -> Choice | None:
    """With no density to model, the answer is the likeliest of the events that have about the target loss."""
    losses = search.first_losses
    rows = np.flatnonzero(losses >= target)
    if not len(rows) or not (search.task.exceedance or (losses <= target).any()):
        return None
    if not search.task.exceedance:
        misses = np.abs(np.log(np.maximum(losses, 1e-300) / target))
        count = max(min(len(rows), len(losses) - len(rows)) // 10, 3)
        rows = np.flatnonzero(misses <= np.sort(misses)[count - 1])
    row = int(rows[search.density[rows].argmax()])
    return Choice(row, True, 0.0, [Step(search.evaluations, row, 0.0)])


class _Learner:
    """The search for one target loss."""

    def __init__(self, evidence: _Evidence, target: float) -> None:
        self._evidence, self._search, self._target = evidence, evidence.search, target
        self._rng = np.random.Generator(
            np.random.Philox([self._search.task.seed, int(np.float64(target).view(np.uint64))])
        )
        self._steps: list[Step] = []
        self.quality = 0.0
        self._model = self._model_around(self._first_cloud())
        self._fit(15)

    def _first_cloud(self) -> Indices:
        """Events whose loss was near the target; the likelier, the more often."""
        losses, rates = self._search.first_losses, self._search.catalog.rates
        order = np.argsort(-losses, kind="stable")[: np.count_nonzero(losses > 0)]
        above = int((losses >= self._target).sum())
        near = order[above // 8 : max(3 * above, min(150, len(losses) // 3))]
        return self._resample(near, np.sqrt(rates[near]) + 1e-300, 500)

    def _resample(self, rows: Indices, weights: Floats, count: int) -> Indices:
        cumulative = np.cumsum(weights)
        marks = (np.arange(count) + self._rng.random()) / count * cumulative[-1]
        return np.asarray(rows[np.searchsorted(cumulative[:-1], marks)])

    def _model_around(self, cloud: Indices) -> OrdinalModel:
        search, evidence = self._search, self._evidence
        strata = np.searchsorted(Bins.around(self._target, search.first_losses).edges[:2], search.first_losses, "right")
        keep = np.concatenate([cloud, np.flatnonzero(search.counts > 1), self._beside_leader()])
        region = region_around(search.space, evidence.severity, cloud, keep, strata, self._rng)
        bins = Bins.around(self._target, evidence.losses[np.isin(evidence.rows, region.rows)])
        return OrdinalModel(region, bins, search.task.exceedance)

    def _beside_leader(self) -> Indices:
        """The region samples its outskirts, which must not leave out the events that may be better still."""
        points = self._search.space.points
        if not self._steps:
            return np.zeros(0, dtype=np.intp)
        return smallest(((points - points[self._steps[-1].row]) ** 2).sum(axis=1), _NEIGHBOURS)

    def _fit(self, steps: int) -> None:
        evidence, model = self._evidence, self._model
        rows = model.region.rows
        inside = np.isin(evidence.rows, rows)
        positions = np.searchsorted(rows, evidence.rows[inside])
        first = np.flatnonzero(inside) < len(self._search.catalog)
        counts = np.zeros((len(model.bins.edges) + 1, len(rows)))
        bins = np.searchsorted(model.bins.edges, evidence.losses[inside], side="right")
        np.add.at(counts, (bins, positions), np.where(first, model.region.weights[positions], 1))
        model.fit(counts, steps)

        ln_density = np.log(self._search.density[rows] + 1e-300)
        self._ln_likelihood = model.ln_likelihood(slice(None))
        self._ln_objective = self._ln_likelihood + ln_density
        half = self._rng.standard_normal((model.size, _POSTERIOR_DRAWS // 2))
        normals = np.hstack([half, -half])
        self._contenders = self._shortlist(model.ln_likelihood(slice(None), normals[:, ::4]) + ln_density[:, None])
        draws = model.ln_likelihood(self._contenders, normals) + ln_density[self._contenders, None]
        # By contender and posterior draw.
        self._qualities = np.exp(np.maximum(draws - draws.max(axis=0), -50))
        # The model alone does not elect an event: once there are events that were tried again, it is one of them.
        tried = self._search.counts[rows[self._contenders]] > 1
        self._leader = int((self._qualities.mean(axis=1) + tried).argmax())
        self._relative_error = float(draws[self._leader].std())
        self.quality = float(self._qualities[self._leader].mean())

    def _shortlist(self, draws: Floats) -> Indices:
        """The best of each posterior draw, the best on average, and a spread of the good ones in every mode."""
        qualities = np.exp(np.maximum(draws - draws.max(axis=0), -50))
        ranked = np.argsort(-qualities.mean(axis=1), kind="stable")
        tried = ranked[self._search.counts[self._model.region.rows[ranked]] > 1]
        spread = self._resample(np.arange(len(draws)), qualities.max(axis=1) ** 4, _CONTENDERS)
        return np.unique(np.concatenate([draws.argmax(axis=0), ranked[:_CONTENDERS], tried[:_CONTENDERS], spread]))

    def update(self, round_number: int) -> None:
        if round_number in (1, 3):
            # Now that the model knows where the answer lies, its region and its bins can close in.
            rows = self._model.region.rows
            typical = self._resample(rows, self._mass(), 250)
            best = self._resample(rows[self._contenders], self._qualities.mean(axis=1), 250)
            earlier, self._model = self._model, self._model_around(np.append(typical, best))
            self._model.start_from(earlier)
            self._fit(12)
        elif round_number:
            self._fit(4)
        self._steps.append(
            Step(self._search.evaluations, self._row(self._leader), (1 - self.quality) / (1 - _GOOD_ENOUGH))
        )

    def _mass(self) -> Floats:
        """How often each event of the region causes the target loss, up to a constant."""
        rates = self._search.catalog.rates[self._model.region.rows] * self._model.region.weights
        return np.asarray(np.exp(self._ln_likelihood - self._ln_likelihood.max()) * rates + 1e-300)

    def _modes(self) -> list[Mode]:
        region, leader = self._model.region, self._contenders[self._leader]
        heights = np.exp(np.minimum(self._ln_objective - self._ln_objective[leader], -1e-9))
        heights[leader] = 1
        peaks = find_modes(region.points, heights, self._mass())
        return [Mode(int(region.rows[peak]), float(heights[peak]), share) for peak, share in peaks]

    def _rivals(self) -> list[int]:
        """The events that are not clearly worse than the leader."""
        gaps = np.log(self._qualities[self._leader] / self._qualities)
        close = (gaps.mean(axis=1) <= _RIVAL_MARGIN + 2 * gaps.std(axis=1)) & (self._qualities.mean(axis=1) > 0.5)
        return [self._row(contender) for contender in (self._leader, *np.flatnonzero(close).tolist())]

    def _row(self, contender: int) -> int:
        return int(self._model.region.rows[self._contenders[contender]])

    def propose(self, count: int) -> Indices:
        """Half go to events that may be the best, half around them, which tells the model its slopes."""
        rows = self._model.region.rows[self._contenders]
        winners = self._resample(rows, (self._qualities == 1).sum(axis=1) + 0.0, count - count // 2)
        return np.append(winners, self._resample(rows, (self._qualities**2).mean(axis=1), count // 2))

    def choice(self) -> Choice | None:
        losses = self._evidence.losses
        if not (losses >= self._target).any() or not (self._search.task.exceedance or (losses <= self._target).any()):
            return None
        converged, row = self.quality >= _GOOD_ENOUGH, self._row(self._leader)
        return Choice(row, converged, self._relative_error, self._steps, self.quality, self._rivals(), self._modes())


def choose(search: Search, targets: Floats) -> list[Choice | None]:
    evidence = _Evidence(search)
    usual = 2000 * max(len(targets), 2.5) * max(search.task.model.effort.refinement, 1)
    spare = int(search.remaining if math.isfinite(search.remaining) else usual)
    with ThreadPoolExecutor(search.task.run.threads) as pool:
        learners = list(pool.map(lambda target: _Learner(evidence, target), targets.tolist()))
        active = learners
        for round_number in range(_ROUNDS + 1):
            list(pool.map(_Learner.update, active, [round_number] * len(active)))
            active = [learner for learner in active if learner.quality < _SURE or round_number < 2]
            if not active or round_number == _ROUNDS or not spare:
                break
            # The less sure a search is, the more it gets.
            needs = np.sqrt([1.001 - learner.quality for learner in active])
            count = math.ceil(spare / (_ROUNDS - round_number))
            counts = np.diff(np.round(count * np.cumsum(needs) / needs.sum()), prepend=0).astype(int)
            evidence.add(np.concatenate([learner.propose(n) for learner, n in zip(active, counts, strict=True)]))
            spare -= count
            if evidence.is_deterministic:
                return [_without_scatter(search, target) for target in targets.tolist()]
        return list(pool.map(_Learner.choice, learners))


def _severity(search: Search) -> Floats | None:
    """Each event's ln median shaking where the system lies: a cheap number that says much about its loss."""
    model = search.task.model
    if not isinstance(model, LocatedModel):
        return None
    footprint = model.footprint()
    run = search.task.run.native()
    return model.gmf_sampler.typical_shaking(search.catalog, footprint.lon, footprint.lat, footprint.weight, run)
