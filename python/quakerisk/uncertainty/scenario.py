"""A portfolio's loss in one earthquake, as a function of uniform numbers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import TableLike
from quakerisk.execution.run import Run
from quakerisk.sources.catalog import Catalog, as_earthquakes
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.portfolio import Portfolio, check_portfolio

_MEDIAN_BITS = 0x7FFF_FFFF
# A block of points gives the core about 32 MB of draws, unless that would leave very few points.
_DRAWS_PER_BLOCK = 2**23
_SMALLEST_BLOCK = 128


def _as_bits(uniforms: Floats) -> NDArray[np.uint32]:
    """As the core reads them: 31 bits of twice the nearer tail's chance, and the top bit if below the median."""
    nearer_tail = np.minimum(uniforms, 1 - uniforms)
    tail_bits = np.minimum(nearer_tail * 2**32, _MEDIAN_BITS).astype(np.uint32)
    top_bit = (uniforms < 0.5).astype(np.uint32) << 31
    return np.asarray(tail_bits | top_bit)


class _DrawLayout:
    """The positions of an event's random numbers, when we give them to the core in place of its keyed draws.

    First come the ground motion's residuals, then the damage factor that all risks share, then each risk's own draws.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        self.residual_count = portfolio.gmf_sampler.native.given_draws()
        self.shared_damage = self.residual_count
        self._first_of_risk = self.shared_damage + 1 + _core.DRAWS_PER_RISK * np.arange(len(portfolio.risks))
        # The core does not read this last one: the model is picked before the core is called.
        self.ground_motion_model = self.shared_damage + 1 + _core.DRAWS_PER_RISK * len(portfolio.risks)
        self.width = self.ground_motion_model + 1

    def of_risks(self, kind: _core.RiskDraw) -> Indices:
        return self._first_of_risk + int(kind)


def _damage_draws(portfolio: Portfolio, layout: _DrawLayout) -> list[int]:
    draws: list[int] = []
    if portfolio.damage == "sampled":
        if portfolio.damage_correlation > 0:
            draws.append(layout.shared_damage)
        if portfolio.damage_correlation < 1:
            draws += layout.of_risks(_core.RiskDraw.damage).tolist()
    return draws


def _uncertain_draws(portfolio: Portfolio, earthquake: Catalog, layout: _DrawLayout) -> dict[str, Indices]:
    """By group of factors, the positions of the draws that can change the loss. A group without any is left out."""
    ground_motion = portfolio.ground_motion
    region = portfolio.gmf_sampler.region_numbers(earthquake)[0]
    model_weights = list(ground_motion.branches.values())[region].weights
    risks = portfolio.risks
    classes = portfolio.functions.classes
    has_several_heights = np.array([variants.height_starts.any() for variants in classes])
    has_several_qualities = np.array([variants.quality_starts.any() for variants in classes])
    groups = {
        # This stays first: the model is picked by the first column of the points.
        "ground_motion_model": [layout.ground_motion_model] if len(model_weights) > 1 else [],
        "location": layout.of_risks(_core.RiskDraw.location)[risks.unlocated],
        "height": layout.of_risks(_core.RiskDraw.height)[has_several_heights[risks.class_number]],
        "quality": layout.of_risks(_core.RiskDraw.quality)[has_several_qualities[risks.class_number]],
        "damage_residual": _damage_draws(portfolio, layout),
        "ground_motion_residual": [] if ground_motion.truncation == 0 else np.arange(layout.residual_count),
    }
    arrays = {name: np.asarray(draws, dtype=np.intp) for name, draws in groups.items()}
    return {name: draws for name, draws in arrays.items() if len(draws)}


class ScenarioLoss(Immutable):
    """A portfolio's loss in one earthquake, as a function on the unit cube, for `estimate_mean` and `sobol_indices`.

    Call it with points of shape (n, `dimensions`), and it gives their n losses in the portfolio's currency. Each column
    is the quantile of one uncertain factor, so uniform points give the distribution that `sample_losses` draws from.

    Parameters
    ----------
    earthquake : Catalog, DataFrame or dict
        One earthquake, as `sample_losses` takes it.
    portfolio : Portfolio
        The insured locations. Its `perspective` says whether the loss is gross or ground-up.
    threads : int, optional
        The number of threads. By default, all that are available.

    Attributes
    ----------
    dimensions : int
        The number of uncertain factors.
    groups : dict of str to list of int
        The columns of what is uncertain, among "ground_motion_model", "location", "height", "quality",
        "damage_residual" and "ground_motion_residual".
    warnings : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> zones = {"zone": "port", "lon": [-71.62, -71.55], "lat": -33.04, "weight": [3, 1]}
    >>> locations = qr.read_locations(qr.synthetic_locations(4, zones, seed=1, unknown_share=0.5))
    >>> curve = {"taxonomy": "masonry", "imt": "PGA", "intensity": [0.1, 1], "loss_ratio": [0.01, 0.5], "cov": 0.5}
    >>> mapping = {"risk_id": ["masonry"]}
    >>> portfolio = qr.Portfolio(locations, qr.Vulnerability(curve), ground_motion, mapping=mapping, zones=zones)
    >>> earthquake = {"mag": 8.0, "lon": -71.8, "lat": -33.0, "depth_km": 30, "tectonic_region": "interface"}
    >>> loss = qr.ScenarioLoss(earthquake, portfolio)
    >>> list(loss.groups)
    ['location', 'damage_residual', 'ground_motion_residual']
    >>> loss(np.full((3, loss.dimensions), 0.5)).shape
    (3,)
    """

    def __init__(self, earthquake: Catalog | TableLike, portfolio: Portfolio, *, threads: int | None = None) -> None:
        check_portfolio(portfolio)
        self._earthquake = as_earthquakes(earthquake)
        self._portfolio = portfolio
        self._threads = threads
        if len(self._earthquake) != 1:
            raise refuse("earthquake", f"there are {len(self._earthquake):,}", "Give one")
        self.warnings = (*self._earthquake.warnings, *portfolio.check(self._earthquake))

        layout = _DrawLayout(portfolio)
        draws_by_group = _uncertain_draws(portfolio, self._earthquake, layout)
        if not draws_by_group:
            raise refuse("portfolio", "nothing about this loss is uncertain", "Use sample_losses, with n = 1")
        self._draws_per_event = layout.width
        self._draw_of_column = np.concatenate(list(draws_by_group.values()))
        self.dimensions = len(self._draw_of_column)
        self.groups: dict[str, list[int]] = {}
        start = 0
        for name, draws in draws_by_group.items():
            self.groups[name] = list(range(start, start + len(draws)))
            start += len(draws)

    def __call__(self, points: ArrayLike) -> Floats:
        uniforms = np.asarray(points, dtype=float)
        if uniforms.shape[1:] != (self.dimensions,) or not ((uniforms >= 0) & (uniforms <= 1)).all():
            raise refuse("points", "they are not allowed", f"Give rows of {self.dimensions:,} numbers from 0 to 1")
        losses = np.empty(len(uniforms))
        block_size = max(_DRAWS_PER_BLOCK // self._draws_per_event, _SMALLEST_BLOCK)
        for start in range(0, len(uniforms), block_size):
            block = slice(start, start + block_size)
            losses[block] = self._block_losses(uniforms[block])
        return losses

    def _block_losses(self, uniforms: Floats) -> Floats:
        bits = np.full((len(uniforms), self._draws_per_event), _MEDIAN_BITS, dtype=np.uint32)
        bits[:, self._draw_of_column] = _as_bits(uniforms)
        draws = Draws.of_all(self._earthquake, seed=0, samples=len(uniforms))
        # If there is only one ground-motion model, the first column is another factor's, and picks nothing.
        model_uniforms = uniforms[:, 0]
        events = self._portfolio.gmf_sampler.events(draws, model_uniforms).with_draws(bits)
        return self._portfolio.losses_in(events, Run.of(self._threads).native())[:, 0]
