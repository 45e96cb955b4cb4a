"""Source zones: triangulated surfaces on which hypocentres are uniform."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk._types import Floats, Indices
from quakerisk.sources.magnitudes import GutenbergRichter
from quakerisk.sources.ruptures import RuptureShape, point_dimensions
from quakerisk.sources.sphere import KM_PER_DEGREE

# Small enough to be flat, and to be near to or far from an exposure as a whole.
_LONGEST_EDGE_KM = 50.0


def _edges_km(triangles: Floats) -> Floats:
    """East, north and down from each corner to the next."""
    edges = np.roll(triangles, -1, axis=1) - triangles
    edges[..., :2] *= KM_PER_DEGREE
    edges[..., 0] *= np.cos(np.radians(triangles[..., 1].mean(axis=1)))[:, None]
    return edges


def _normals_km2(triangles: Floats) -> Floats:
    """Upward normals as long as the triangles' areas, in east, north and down."""
    edges = _edges_km(triangles)
    normals = np.cross(edges[:, 0], edges[:, 1]) / 2
    return np.where(normals[:, 2:] > 0, -normals, normals)


def refine(triangles: Floats) -> Floats:
    """Halve long edges until none is left, and drop triangles without area."""
    done = []
    triangles = triangles[np.linalg.norm(_normals_km2(triangles), axis=1) > 1e-9]
    while len(triangles):
        lengths_km = np.linalg.norm(_edges_km(triangles), axis=2)
        long = lengths_km.max(axis=1) > _LONGEST_EDGE_KM
        done.append(triangles[~long])
        corners = (lengths_km[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[long], corners[..., None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])
    return np.concatenate(done) if done else triangles


@dataclass(frozen=True, eq=False)
class Zone:
    """`triangles` holds lon, lat and depth in km. Hypocentres lie on them, or up to `thickness_km` below.

    Without `strike` and `dip`, a sloping triangle gives its own; on a level one the strike is random and the
    rupture vertical.
    """

    id: str
    tectonic_region: str
    rate_per_year: float
    magnitudes: GutenbergRichter
    triangles: Floats
    thickness_km: float
    shape: RuptureShape
    strike: float | None
    dip: float | None
    rake: float

    @cached_property
    def areas_km2(self) -> Floats:
        return np.asarray(np.linalg.norm(_normals_km2(self.triangles), axis=1))

    @cached_property
    def is_level(self) -> bool:
        return bool(np.ptp(self.triangles[..., 2]) == 0)

    @cached_property
    def _orientations(self) -> tuple[Floats, Floats]:
        east, north, down = _normals_km2(self.triangles).T
        # An upward normal leans the way the plane dips, which is 90 degrees clockwise from the strike.
        return (np.degrees(np.arctan2(east, north)) - 90) % 360, np.degrees(np.arctan2(np.hypot(east, north), -down))

    def density(self, mag: Floats) -> Floats:
        """Events a year, per unit of magnitude and km² of the zone's surface."""
        return np.asarray(self.rate_per_year / self.areas_km2.sum() * self.magnitudes.density(mag))

    def events(self, triangle: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        """Earthquakes in the given triangles. `uniforms` has four rows, for place, depth and strike."""
        fold = uniforms[0] + uniforms[1] > 1
        u, v = np.where(fold, 1 - uniforms[:2], uniforms[:2])
        lon, lat, depth_km = (
            a[triangle] + u * (b - a)[triangle] + v * (c - a)[triangle] for a, b, c in self.triangles.transpose(2, 1, 0)
        )
        depth_km += self.thickness_km * uniforms[2]
        strike, dip = (360 * uniforms[3], 90.0) if self.is_level else (of[triangle] for of in self._orientations)
        angles = {
            "strike": np.full(len(mag), strike if self.strike is None else self.strike),
            "dip": np.full(len(mag), dip if self.dip is None else self.dip),
            "rake": np.full(len(mag), self.rake),
        }
        size = (
            self.shape.dimensions(mag, depth_km, angles["dip"], angles["rake"])
            if finite
            else point_dimensions(depth_km)
        )
        return {"mag": mag, "lon": lon, "lat": lat, "depth_km": depth_km, **angles, **size}
