"""The likelihood p(l | rupture) of one target loss, as a regression on the rupture's traits.

It is the ordinal regression of `default.ordinal`. A rough fit to a sample of the catalog's losses tells which of its
events say the most; the real fit takes those, chosen by their traits alone, and all the search's trials.

No regression is exact. Where a rupture has n losses, they show its misfit: the mean of their bins then scatters
1 + ρ (n − 1) times as much as the model says. ρ is estimated from that scatter, and the rupture counts as
n / (1 + ρ (n − 1)) losses, so the posterior stays as wide as the misfit makes it.
"""

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.bins import Bins
from quakerisk.selection.default.earthquakes.evidence import Evidence, TrialLosses
from quakerisk.selection.default.earthquakes.traits import Traits
from quakerisk.selection.default.ordinal import EVERY_POSITION, OrdinalModel
from quakerisk.selection.default.region import CloudScale, spread_centres
from quakerisk.selection.default.regressors import Basis, Regressors
from quakerisk.selection.default.rules import first_cloud
from quakerisk.selection.numerics import TINY, inclusion_chances, sample_with_chances

# In the units of the traits. It keeps a cloud on one point or one line from magnifying all else.
_LEAST_CLOUD_VARIANCE = 0.02

# The rough fit takes so many events from each stratum of losses, each stratum this many times as large as the last.
_EVENTS_PER_STRATUM = 300
_STRATUM_GROWTH = 3
# The real fit takes so many of the catalog's events, and so many ruptures from the trials for other targets.
_FIRST_EVENTS = 2500
_OTHERS_RUPTURES = 800
# Of the chance to be taken, the share that is the same for all, so that the fit holds far from the causes too.
_EVEN_SHARE = 0.2

# The most steps of Fisher scoring: from the prior, from a fit on other events or regressors, and after a round.
_FIRST_FIT_STEPS = 15
_NEW_START_STEPS = 10
_REFIT_STEPS = 4

# In ln(intensity). An earthquake this much weaker than any that has come near the target does not cause it.
_SEVERITY_MARGIN = 0.5
# For the misfit: ruptures whose bins vary less than this say nothing of it, and none counts for more than this.
_LEAST_BIN_VARIANCE = 0.05
_LARGEST_SQUARED_RESIDUAL = 50
# Losses that hardly scatter would cause the target on a surface too thin for the nodes to find. This thickens it, and
# widens a usual scatter by under 1 %.
_BLUR = 0.2
# Bounds the memory of the regressors.
_BLOCK_ROWS = 4000


class _Regression:
    """A basis around a cloud of causes, and the model on it."""

    def __init__(self, cloud: Traits, data: Traits, bins: Bins, by_exceedance: bool, rng: np.random.Generator) -> None:
        self._scale = CloudScale(cloud.numbers, _LEAST_CLOUD_VARIANCE)
        centres = spread_centres(self._points(cloud), rng)
        self._basis = Basis(self._points(data), data.region, centres, data.shaking, cloud.shaking)
        self.model = OrdinalModel(self.regressors(data), bins, by_exceedance, _BLUR)

    def regressors(self, traits: Traits) -> Regressors:
        return self._basis.regressors(self._points(traits), traits.region, traits.shaking)

    def at(self, traits: Traits) -> OrdinalModel:
        return self.model.at(self.regressors(traits))

    def _points(self, traits: Traits) -> Floats:
        return self._scale.points(traits.numbers, traits.region)


class Likelihood:
    """It draws no losses itself, but reads them in the shared evidence whenever it is refitted."""

    def __init__(self, evidence: Evidence, target_loss: float, rng: np.random.Generator) -> None:
        self._evidence = evidence
        self._target_loss = target_loss
        self._rng = rng
        self._misfit = 0.0
        # Of each trial that has been read, the rows that take part.
        self._trial_rows: list[Indices] = []

        bins = Bins.around(target_loss, evidence.all_first_losses)
        self._near_loss = bins.edges[0]
        self._least_severity = _least_severity(evidence.first_traits, evidence.first_losses >= self._near_loss)
        cloud = evidence.first_traits[first_cloud(evidence.first_losses, evidence.first_rates, target_loss, rng)]
        rows, weights = self._sample_by_loss()
        self._regression = _Regression(cloud, evidence.first_traits[rows], bins, evidence.task.by_exceedance, rng)
        self._regression.model.fit(weights * _count(bins, evidence.first_losses[rows, None]), _FIRST_FIT_STEPS)

        self._first_rows = self._most_telling(evidence.first_traits, _FIRST_EVENTS)
        self.refit(_NEW_START_STEPS)

    def values(self, traits: Traits) -> Floats:
        """At the fit, up to a constant."""
        values = np.zeros(len(traits))
        possible = np.arange(len(traits))
        if traits.shaking is not None:
            possible = np.flatnonzero(traits.shaking[:, 0] >= self._least_severity)
        for start in range(0, len(possible), _BLOCK_ROWS):
            rows = possible[start : start + _BLOCK_ROWS]
            values[rows] = np.exp(self._regression.at(traits[rows]).ln_likelihood(EVERY_POSITION))
        return values

    def posterior_draws(self, traits: Traits, count: int) -> Floats:
        """Its logarithm by rupture and draw, in antithetic pairs."""
        model = self._regression.at(traits)
        half = self._rng.standard_normal((model.coefficient_count, count // 2))
        return model.ln_likelihood(EVERY_POSITION, np.hstack([half, -half]))

    def refit(self, most_steps: int = _REFIT_STEPS) -> None:
        """Take in the losses that were drawn since the last fit."""
        traits, losses = self._data()
        self._regression.model = self._regression.at(traits)
        self._fit(losses, most_steps)

    def recentre(self, cloud: Traits) -> None:
        """Refit with regressors around a new cloud, and bins that suit the losses there."""
        traits, losses = self._data()
        bins = Bins.around(self._target_loss, np.concatenate([part.ravel() for part in losses]))
        earlier = self._regression.at(traits)
        self._regression = _Regression(cloud, traits, bins, self._evidence.task.by_exceedance, self._rng)
        self._regression.model.start_from(earlier, EVERY_POSITION, EVERY_POSITION)
        self._fit(losses, _NEW_START_STEPS)

    def _data(self) -> tuple[Traits, list[Floats]]:
        """The ruptures that take part, and their losses in blocks by rupture and repeat."""
        evidence = self._evidence
        for unread in evidence.trials[len(self._trial_rows) :]:
            self._trial_rows.append(self._rows_to_use(unread))
            comes_near = (unread.losses >= self._near_loss).any(axis=1)
            if comes_near.any():
                self._least_severity = min(self._least_severity, _least_severity(unread.trial.traits, comes_near))
        traits = [evidence.first_traits[self._first_rows]]
        losses = [evidence.first_losses[self._first_rows, None]]
        for trial, rows in zip(evidence.trials, self._trial_rows, strict=True):
            traits.append(trial.trial.traits[rows])
            losses.append(trial.losses[rows])
        return Traits.joined(traits), losses

    def _rows_to_use(self, trial: TrialLosses) -> Indices:
        """All of its own. Of the others' it takes fewer, the less alike their targets are."""
        if trial.trial.target_loss == self._target_loss:
            return np.arange(len(trial.losses))
        targets = {other.trial.target_loss for other in self._evidence.trials}
        return self._most_telling(trial.trial.traits, _OTHERS_RUPTURES // (2 * len(targets)))

    def _fit(self, losses: list[Floats], most_steps: int) -> None:
        model = self._regression.model
        counts = np.hstack([_count(model.bins, part) for part in losses])
        repeats = counts.sum(axis=0)
        model.fit(counts / (1 + self._misfit * (repeats - 1)), most_steps)
        if repeats.max() > 1:
            self._misfit = _misfit(counts, model.bin_chances())
            model.fit(counts / (1 + self._misfit * (repeats - 1)), 1)

    def _sample_by_loss(self) -> tuple[Indices, Floats]:
        """Rows of the first events, and how many each stands for. Among equal losses, the strong shakers come first."""
        losses, shaking = self._evidence.first_losses, self._evidence.first_traits.shaking
        severity = self._rng.random(len(losses)) if shaking is None else shaking[:, 0]
        rank = np.empty(len(losses))
        rank[np.lexsort((-severity, -losses))] = np.arange(len(losses))
        # Where the target is a common loss, its own rank is where the sample should be dense.
        target_rank = (losses >= self._target_loss).sum()
        first_stratum = max(_EVENTS_PER_STRATUM, target_rank)
        stratum = np.floor(np.log(np.maximum(rank / first_stratum, 1 / _STRATUM_GROWTH)) / np.log(_STRATUM_GROWTH))
        stratum = (stratum - stratum.min()).astype(int)
        chances = np.minimum(_EVENTS_PER_STRATUM / np.bincount(stratum)[stratum], 1)
        rows = sample_with_chances(chances, self._rng)
        return rows, 1 / chances[rows]

    def _most_telling(self, traits: Traits, count: int) -> Indices:
        """About `count` rows: mostly those that can well cause the target, by the fit so far."""
        telling = np.sqrt(self.values(traits))
        even = _EVEN_SHARE * telling.mean() + TINY
        return sample_with_chances(inclusion_chances(telling + even, count), self._rng)


def _least_severity(traits: Traits, comes_near: Flags) -> float:
    """That which can cause the target, judged by the ruptures whose losses have come near it."""
    if traits.shaking is None or not comes_near.any():
        return -np.inf
    return float(traits.shaking[comes_near, 0].min() - _SEVERITY_MARGIN)


def _count(bins: Bins, losses: Floats) -> Floats:
    """By bin and rupture, from losses by rupture and repeat."""
    rupture_count = len(losses)
    cells = bins.bin_of(losses) * rupture_count + np.arange(rupture_count)[:, None]
    return np.bincount(cells.ravel(), minlength=len(bins) * rupture_count).reshape(len(bins), -1).astype(float)


def _misfit(counts: Floats, chances: Floats) -> float:
    """ρ of the module's docstring, by the method of moments. Both arrays are by bin and rupture."""
    bin_numbers = np.arange(len(counts))
    repeats = counts.sum(axis=0)
    means = bin_numbers @ chances
    variances = bin_numbers**2 @ chances - means**2
    tells = (repeats > 1) & (variances > _LEAST_BIN_VARIANCE)
    if not tells.any():
        return 0.0
    squared_residuals = (bin_numbers @ counts - repeats * means)[tells] ** 2 / (repeats * variances)[tells]
    excess = (np.minimum(squared_residuals, _LARGEST_SQUARED_RESIDUAL) - 1) * (repeats[tells] - 1)
    return float(np.clip(excess.sum() / ((repeats[tells] - 1) ** 2).sum(), 0, 1))
