"""A portfolio's loss in one earthquake, as a function of uniform numbers."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import TableLike
from quakerisk.execution.run import Run
from quakerisk.sources.catalog import Catalog, as_earthquakes
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.portfolio import Portfolio, check_portfolio

_MODEL = "ground_motion_model"
_MEDIAN_BITS = 0x7FFF_FFFF


def _bits(uniforms: Floats) -> ArrayLike:
    """As the core reads them: twice the nearer tail, and the top bit below the median."""
    tails = np.minimum(np.minimum(uniforms, 1 - uniforms) * 2**32, _MEDIAN_BITS).astype(np.uint32)
    return np.asarray(tails | (uniforms < 0.5).astype(np.uint32) << 31)


def _factors(portfolio: Portfolio, catalog: Catalog) -> dict[str, Indices]:
    """By group, the numbers of the core's given draws that matter. The model's choice comes after them all."""
    field, shaking = portfolio.gmf_sampler, portfolio.ground_motion
    shared = field.native.given_draws()
    damage, location, height, quality = (
        shared + 1 + np.arange(_core.DRAWS_PER_RISK * len(portfolio._rows)).reshape(len(portfolio._rows), -1).T
    )
    heights, qualities = np.array([(v.height_starts.any(), v.quality_starts.any()) for v in portfolio._variants]).T
    correlation, sampled = portfolio.damage_correlation, portfolio.damage == "sampled"
    models = list(shaking.model_weights.values())[field.region_numbers(catalog)[0]]
    return {
        _MODEL: quality[-1:][: len(models) > 1] + 1,
        "location": location[portfolio._located :],
        "height": height[heights[portfolio._class]],
        "quality": quality[qualities[portfolio._class]],
        "damage_residual": np.array(
            [*[shared] * (correlation > 0), *damage[: (correlation < 1) * len(damage)]] * sampled, dtype=np.intp
        ),
        "ground_motion_residual": np.arange(0 if shaking.truncation == 0 else shared),
    }


class ScenarioLoss(Immutable):
    """A portfolio's loss in one earthquake, for `estimate_mean` and `sobol_indices`.

    Called with points in the unit cube, of shape (n, `dimensions`), it gives their n losses. Uniform points give the
    distribution that `sample_losses` draws from. `groups` has the columns of what is uncertain, among `location`,
    `height`, `quality`, `ground_motion_model`, `ground_motion_residual` and `damage_residual`.
    """

    def __init__(self, earthquake: Catalog | TableLike, portfolio: Portfolio, *, threads: int | None = None) -> None:
        check_portfolio(portfolio)
        self._catalog, self._portfolio, self._threads = as_earthquakes(earthquake), portfolio, threads
        if len(self._catalog) != 1:
            raise refuse("earthquake", f"there are {len(self._catalog):,}", "Give one")
        self.warnings = (*self._catalog.warnings, *portfolio.check(self._catalog))
        factors = {name: own for name, own in _factors(portfolio, self._catalog).items() if len(own)}
        if not factors:
            raise refuse("portfolio", "nothing about this loss is uncertain", "Use sample_losses, with n = 1")
        self._draws = np.concatenate(list(factors.values()))
        self.dimensions = len(self._draws)
        columns = np.split(np.arange(self.dimensions), np.cumsum([len(own) for own in factors.values()])[:-1])
        self.groups = {name: own.tolist() for name, own in zip(factors, columns, strict=True)}

    def __call__(self, points: ArrayLike) -> Floats:
        uniforms, portfolio = np.asarray(points, dtype=float), self._portfolio
        if uniforms.shape[1:] != (self.dimensions,) or not ((uniforms >= 0) & (uniforms <= 1)).all():
            raise refuse("points", "they are not allowed", f"Give rows of {self.dimensions:,} numbers from 0 to 1")
        width = portfolio.gmf_sampler.native.given_draws() + 2 + _core.DRAWS_PER_RISK * len(portfolio._rows)
        losses, size = np.empty(len(uniforms)), max(2**23 // width, 128)
        for start in range(0, len(uniforms), size):
            own = uniforms[start : start + size]
            bits = np.full((len(own), width), _MEDIAN_BITS, dtype=np.uint32)
            bits[:, self._draws] = _bits(own)
            events = portfolio.gmf_sampler.events(Draws.of_all(self._catalog, 0, len(own)), own[:, 0]).with_draws(bits)
            losses[start : start + size] = portfolio._native.losses(events, Run.of(self._threads).native())[:, 0]
        return losses
