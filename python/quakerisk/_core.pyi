"""The compiled core. Each name is documented with the C++ that it binds, in cpp/include/quakerisk.

A row of a field is ``IMT * sites + site``. Arrays of another type or layout are copied.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakerisk.base.arrays import Floats, Indices, Keys, Links, Singles

CURVE_TERMS: int
CURVE_INTERVAL_MULTIPLE: int
DRAWS_PER_RISK: int
EARTH_RADIUS_KM: float
NEGLIGIBLE_DAMAGE_Z: float

# The columns of the matrices that the core takes and gives, in their order: see cpp/bindings/layouts.cpp.
RUPTURE_COLUMNS: tuple[str, ...]
SOURCE_COLUMNS: tuple[str, ...]
DISTANCE_COLUMNS: tuple[str, ...]
SITE_COLUMNS: tuple[str, ...]
CONTEXT_COLUMNS: tuple[str, ...]
PREDICTION_COLUMNS: tuple[str, ...]
WINDOW_COLUMNS: tuple[str, ...]
WINDOW_PROPERTY_COLUMNS: tuple[str, ...]
KUMARASWAMY_COLUMNS: tuple[str, ...]
MEAN_AND_COV_COLUMNS: tuple[str, ...]
DEMAND_COLUMNS: tuple[str, ...]
PERFORMANCE_POINT_COLUMNS: tuple[str, ...]
COMPONENT_STATE_COLUMNS: tuple[str, ...]
TERMS_COLUMNS: tuple[str, ...]

# In their order: the durations that duration_of numbers, and a Portfolio's lists of values and of terms.
DURATIONS: tuple[str, ...]
COVERAGES: tuple[str, ...]
TERM_LEVELS: tuple[str, ...]

# The columns of AssetLosses.totals, and the falling share of the whole at which each of its last columns starts.
TOTALS_SUM: int
TOTALS_SQUARES: int
TOTALS_FIRST_SHARE: int
TOTALS_SHARES: tuple[float, ...]

class Scope(IntEnum):
    constant = ...
    site = ...
    event = ...
    pair = ...

class Operation(IntEnum):
    add = ...
    subtract = ...
    multiply = ...
    divide = ...
    multiply_add = ...
    minimum = ...
    maximum = ...
    less = ...
    select = ...
    sqrt = ...
    log = ...
    exp = ...
    round = ...
    look_up = ...

class Distribution(IntEnum):
    lognormal = ...
    beta = ...
    discrete = ...
    kumaraswamy = ...

class Output(IntEnum):
    ground_up = ...
    gross = ...
    exposed = ...
    most_gross = ...
    impacted_ground_up = ...
    impacted_gross = ...
    site = ...

class RiskDraw(IntEnum):
    damage = ...
    location = ...
    height = ...
    quality = ...

# Threads and random numbers

def instruction_sets() -> list[str]: ...

class Run:
    def __init__(self, threads: int, instruction_set: str, progress: Callable[[float], None] | None, /) -> None: ...

def philox4x32(counter: Sequence[int], key: Sequence[int], /) -> list[int]: ...
def philox2x32(counter: Sequence[int], key: int, /) -> list[int]: ...
def item_keys(names: Sequence[str], /) -> Keys: ...
def branch_uniforms(keys: ArrayLike, samples: ArrayLike, seed: int, /) -> Floats: ...
def location_uniforms(keys: ArrayLike, samples: ArrayLike, seed: int, /) -> Floats: ...
def item_uniforms(
    event_keys: ArrayLike, samples: ArrayLike, seed: int, item_keys: ArrayLike, stream: int, /
) -> Floats: ...

# Distances and ground-motion models

def distances(ruptures: ArrayLike, locations: ArrayLike, /) -> Floats: ...
def coefficient_names(equation: str, /) -> str: ...

class Section:
    def __init__(self, along: ArrayLike, down: ArrayLike, nodes: ArrayLike, has_cell: ArrayLike, /) -> None: ...

class Surface:
    def __init__(self, sections: Sequence[Section], as_sections: bool, /) -> None: ...
    @staticmethod
    def of_points(points: ArrayLike, ring: ArrayLike, /) -> Surface: ...
    def properties(self, windows: ArrayLike, /) -> Floats: ...
    def distances(self, rupture: ArrayLike, window: ArrayLike, sites: ArrayLike, /) -> Floats: ...

class SiteColumn:
    def __init__(self, values: ArrayLike, /) -> None: ...

class EquationCall:
    def __init__(self, equation: str, rows: ArrayLike, inputs: ArrayLike, first_result: int, /) -> None: ...

class GroundMotionModel:
    def __init__(self, equation: str, rows: ArrayLike, between_share: float, /) -> None: ...
    @staticmethod
    def of_formula(
        constants: ArrayLike,
        site_columns: Sequence[SiteColumn],
        event_values: int,
        pair_values: int,
        distances: Sequence[bool],
        event_steps: ArrayLike,
        calls: Sequence[EquationCall],
        pair_steps: ArrayLike,
        results: ArrayLike,
        between_share: float,
        /,
    ) -> GroundMotionModel: ...
    @staticmethod
    def of_function(function: Callable[[Floats], Floats], imts: int, /) -> GroundMotionModel: ...
    def predict(self, contexts: ArrayLike, /) -> Floats: ...

# Correlated residuals

def correlation_grid_km2() -> list[float]: ...
def vecchia_links(points_km: ArrayLike, width: int, coarse_rows: int, coarse_km: float, run: Run, /) -> Links: ...
def vecchia_weights(points_km: ArrayLike, links: ArrayLike, correlations: ArrayLike, run: Run, /) -> Singles: ...

class DenseFactor:
    def __init__(self, lower: ArrayLike, /) -> None: ...

class SparseFactor:
    def __init__(self, links: ArrayLike, weights: ArrayLike, /) -> None: ...
    def covariances(self, probes: ArrayLike, /) -> Singles: ...

class Latent:
    def __init__(
        self, streams: ArrayLike, weights: ArrayLike, factor: DenseFactor | SparseFactor | None, loadings: ArrayLike, /
    ) -> None: ...

class Residuals:
    def __init__(
        self,
        locations: ArrayLike,
        within_event: Sequence[Latent],
        between_event: Sequence[Latent],
        truncation: float,
        /,
    ) -> None: ...
    def sample(self, events: int, seed: int, columns: ArrayLike, run: Run, /) -> Singles: ...

# Ground-motion fields

class Events:
    def __init__(
        self,
        ruptures: ArrayLike,
        models: ArrayLike,
        reaches_km: ArrayLike,
        keys: ArrayLike,
        samples: ArrayLike,
        seed: int,
        /,
    ) -> None: ...
    def with_draws(self, bits: ArrayLike, /) -> Events: ...
    def give_surfaces(
        self, surfaces: Sequence[Surface], rows: ArrayLike, positions: ArrayLike, windows: ArrayLike, /
    ) -> None: ...

class Conditioning:
    def __init__(self, primary: int, between_event: Sequence[float], within_event: Sequence[float], /) -> None: ...

class Field:
    def __init__(
        self,
        residuals: Residuals,
        locations: ArrayLike,
        site_parameters: ArrayLike,
        models: Sequence[GroundMotionModel],
        conditioning: Conditioning | None,
        ln_floors: Sequence[float],
        /,
    ) -> None: ...
    def exceedance_rates(
        self, events: Events, rates: ArrayLike, sampled: bool, ln_levels: ArrayLike, run: Run, /
    ) -> Floats: ...
    def given_draws(self) -> int: ...
    def predict(self, contexts: ArrayLike, run: Run, /) -> Floats: ...
    def between_event(self, events: Events, run: Run, /) -> Singles: ...
    def sample(self, events: Events, columns: ArrayLike, run: Run, /) -> Singles: ...

class GivenFields:
    def __init__(
        self, sites: int, imts: int, starts: ArrayLike, entry_sites: ArrayLike, ln_intensities: ArrayLike, /
    ) -> None: ...

# Losses that add over assets, and counts of failures

class LossPart: ...

class AssetLosses:
    def __init__(self, shaking: Field | GivenFields, parts: Sequence[LossPart], groups: int, /) -> None: ...
    def losses(self, events: Events, run: Run, /) -> Floats: ...
    def totals(self, events: Events, weights: ArrayLike, wholes: ArrayLike, run: Run, /) -> Floats: ...

class Failures:
    def __init__(
        self,
        field: Field,
        keys: ArrayLike,
        rows: ArrayLike,
        groups: ArrayLike,
        ln_medians: ArrayLike,
        betas: ArrayLike,
        group_count: int,
        /,
    ) -> None: ...
    def count(self, events: Events, run: Run, /) -> NDArray[np.uint32]: ...

# Tabulated loss ratios

class LinearTable:
    def __init__(self, levels: ArrayLike, columns: ArrayLike, ln_zero: float, /) -> None: ...

class Vulnerability:
    def __init__(self, distribution: int, table: LinearTable, added_ratios: Sequence[float], /) -> None: ...

class TabulatedLoss(LossPart):
    def __init__(
        self, table: LinearTable, rows: ArrayLike, columns: ArrayLike, groups: ArrayLike, weights: ArrayLike, /
    ) -> None: ...

class UncertainLoss(LossPart):
    def __init__(
        self,
        functions: Sequence[Vulnerability],
        keys: ArrayLike,
        rows: ArrayLike,
        classes: ArrayLike,
        groups: ArrayLike,
        values: ArrayLike,
        /,
    ) -> None: ...

# Damage states

class LognormalCurves:
    def __init__(
        self, medians: Sequence[float], betas: Sequence[float], ln_zero: float, ln_low: float, ln_high: float, /
    ) -> None: ...

class Fragility:
    def __init__(self, curves: LognormalCurves | LinearTable, loss_ratios: Sequence[float], /) -> None: ...

class LossCurves:
    def __init__(
        self, coefficients: ArrayLike, ln_zero: float, ln_start: float, intervals_per_ln: float, /
    ) -> None: ...

class ExpectedLoss(LossPart):
    def __init__(
        self, curves: LossCurves, rows: ArrayLike, curve_numbers: ArrayLike, groups: ArrayLike, weights: ArrayLike, /
    ) -> None: ...

class SampledLoss(LossPart):
    def __init__(
        self,
        fragilities: Sequence[Fragility],
        keys: ArrayLike,
        rows: ArrayLike,
        classes: ArrayLike,
        groups: ArrayLike,
        buildings: ArrayLike,
        values: ArrayLike,
        /,
    ) -> None: ...

# The capacity spectrum method

def duration_of(mag: ArrayLike, /) -> NDArray[np.int32]: ...
def ln_corner_period_s(mag: ArrayLike, /) -> Floats: ...

class CapacityCurve:
    def __init__(
        self, dy_in: float, ay_g: float, du_in: float, au_g: float, damping_pct: float, kappa: float, /
    ) -> None: ...
    def at(self, sd_in: ArrayLike, /) -> Floats: ...
    def needed(self, sd_in: ArrayLike, /) -> Floats: ...

def performance_points(
    curves: Sequence[CapacityCurve], curve_numbers: ArrayLike, demands: ArrayLike, run: Run, /
) -> Floats: ...

class DemandBranch:
    def __init__(self, table: LossCurves, ln_yield: float, ln_limit: float, /) -> None: ...

class SpectralClass:
    def __init__(self, branches: Sequence[Sequence[DemandBranch]], outcomes: LossCurves, /) -> None: ...

class SpectralLoss(LossPart):
    def __init__(
        self,
        classes: Sequence[SpectralClass],
        rows: ArrayLike,
        long_period_rows: ArrayLike,
        kinds: ArrayLike,
        cells: ArrayLike,
        curves: ArrayLike,
        groups: ArrayLike,
        weights: ArrayLike,
        /,
    ) -> None: ...

# Insured risks

class DamageFunction:
    def __init__(self, imt: int, table: LinearTable, /) -> None: ...

class Variant:
    def __init__(self, height_start: float, quality_start: float, functions: Sequence[int], /) -> None: ...

class Zone:
    def __init__(self, sites: ArrayLike, weights: ArrayLike, /) -> None: ...

class Portfolio:
    def __init__(
        self,
        functions: Sequence[DamageFunction],
        classes: Sequence[Sequence[Variant]],
        keys: ArrayLike,
        risk_classes: ArrayLike,
        values: Sequence[ArrayLike],
        terms: Sequence[ArrayLike],
        participations: ArrayLike,
        damage_correlation: float | None,
        /,
    ) -> None: ...

class InsuredLoss(LossPart):
    def __init__(
        self,
        portfolio: Portfolio,
        field: Field,
        zones: Sequence[Zone],
        risks: ArrayLike,
        places: ArrayLike,
        groups: ArrayLike,
        outputs: ArrayLike,
        /,
    ) -> None: ...

# Power grids

class Grid:
    def __init__(
        self,
        demand_mw: ArrayLike,
        from_buses: ArrayLike,
        to_buses: ArrayLike,
        susceptance: ArrayLike,
        limit_mw: ArrayLike,
        generator_buses: ArrayLike,
        capacity_mw: ArrayLike,
        /,
    ) -> None: ...
    def load_shed(self, bus_shares: ArrayLike, generator_shares: ArrayLike, run: Run, /) -> Floats: ...

class Recovery:
    def __init__(
        self,
        field: Field,
        grid: Grid,
        state_tables: Sequence[ArrayLike],
        keys: ArrayLike,
        rows: ArrayLike,
        kinds: ArrayLike,
        buses: Sequence[Sequence[int]],
        generators: Sequence[Sequence[int]],
        monitored_buses: ArrayLike,
        /,
    ) -> None: ...
    def outages(self, events: Events, run: Run, /) -> tuple[Indices, Indices, Indices, Floats, Floats]: ...

# Cascades in networks

class Cascade:
    def __init__(
        self,
        nodes: int,
        from_nodes: ArrayLike,
        to_nodes: ArrayLike,
        lengths: ArrayLike,
        sources: ArrayLike,
        terminals: ArrayLike,
        tolerance: float,
        /,
    ) -> None: ...
    @property
    def intact_efficiency(self) -> float: ...
    def losses(self, failed: ArrayLike, run: Run, /) -> Floats: ...
