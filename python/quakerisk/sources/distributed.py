"""Distributed seismicity: what area and point sources share, whose ruptures grow around their hypocentres."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.choices import Choices
from quakerisk.sources.source import Source

if TYPE_CHECKING:
    from quakerisk.sources.window import Window


@dataclass(frozen=True, eq=False, kw_only=True)
class DistributedSource(Source):
    """A source with weighted nodal planes and hypocentral depths.

    A row of `planes` is a weight, strike, dip and rake. An angle that is NaN is that of the source's surface; where
    that is level, the strike is random and the rupture vertical. A row of `depths` is a weight, and the top and bottom
    of a range in km below the source's surface, over which hypocentres are uniform.
    """

    planes: Floats
    depths: Floats

    @property
    def rake(self) -> float:
        """That of the likeliest plane."""
        likeliest = self.planes[:, 0].argmax()
        return float(self.planes[likeliest, 3])

    @property
    def is_level(self) -> bool:
        return True

    @property
    def has_free_depth(self) -> bool:
        _, tops_km, bottoms_km = self.depths.T.tolist()
        return bool(max(bottoms_km) > min(tops_km))

    def rupture_warnings(self) -> list[str]:
        dips = self.planes[:, 2]
        if self.is_level and np.isnan(dips).any():
            return [f"Source {self.id} has no dip: its ruptures are vertical."]
        return []

    def settings(self) -> dict[str, object]:
        if len(self.planes) > 1:
            return {"planes": self.planes}
        strike, dip, rake = (None if np.isnan(angle) else float(angle) for angle in self.planes[0, 1:])
        return {"strike": strike, "dip": dip, "rake": rake}

    def cropped_in_depth(self, window: "Window", surface_km: float = 0.0) -> Self | None:
        """With only the hypocentres between the window's depths, if it has any. Its surface must be level."""
        weights, tops_km, bottoms_km = (self.depths + np.array([0, surface_km, surface_km])).T
        kept_tops_km = np.maximum(tops_km, window.top_km)
        kept_bottoms_km = np.minimum(bottoms_km, window.bottom_km)
        is_range = bottoms_km > tops_km
        share_of_range = np.maximum(kept_bottoms_km - kept_tops_km, 0) / np.where(is_range, bottoms_km - tops_km, 1)
        kept_weights = weights * np.where(is_range, share_of_range, window.spans(tops_km))
        if not kept_weights.any():
            return None
        if (kept_weights == weights).all():
            return self
        share = kept_weights.sum()
        depths = np.column_stack([kept_weights / share, kept_tops_km - surface_km, kept_bottoms_km - surface_km])
        return replace(self, depths=depths[kept_weights > 0], rate_per_year=self.rate_per_year * share)


def depths_and_planes(
    planes: Choices,
    depths: Choices,
    table: Indices,
    uniforms: Floats,
    surface_angles: tuple[Floats, Floats] | None = None,
) -> dict[str, Floats]:
    """Draw each event's depth below its source's surface and its nodal plane, from two rows of uniforms.

    `table` is the number of each event's source among the choices. `surface_angles` are the strike and dip of a
    sloping surface at each event.
    """
    (depth_weight, top_km, bottom_km), down_the_range = depths.pick(table, uniforms[0])
    (_, strike, dip, rake), share_of_turn = planes.pick(table, uniforms[1])
    if surface_angles is None:
        default_strike, default_dip = 360 * share_of_turn, np.full(len(table), 90.0)
    else:
        default_strike, default_dip = surface_angles
    return {
        "depth_km": top_km + (bottom_km - top_km) * down_the_range,
        "strike": np.where(np.isnan(strike), default_strike, strike),
        "dip": np.where(np.isnan(dip), default_dip, dip),
        "rake": rake,
        "depth_weight": depth_weight,
    }
