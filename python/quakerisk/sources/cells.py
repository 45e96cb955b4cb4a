"""A source model cut into small cells, from which evenly spread ruptures are drawn wherever they are wanted.

A cell is a square of a patch's unit square, times a range of magnitudes. Given a chance q_c for each cell c of annual
rate r_c, each of n ruptures stands for r_c / (n q_c) a year. They come from a randomly shifted Kronecker sequence,
whose every stretch is evenly spread, so sums over them err far less than those over random ruptures.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.sampling import Patches, Picks
from quakerisk.sources.source import UNIFORMS_PER_EVENT

# The steps of that sequence: the fractions of these roots are far from all rationals, and from each other's multiples.
_KRONECKER_STEPS = np.sqrt([2, 3, 5, 7]) % 1


@dataclass(frozen=True, eq=False)
class Recipes:
    """What makes ruptures: each one's position among the patches, its magnitude, and `UNIFORMS_PER_EVENT` rows."""

    patch: Indices
    mag: Floats
    uniforms: Floats

    def __getitem__(self, rows: Indices) -> "Recipes":
        return Recipes(self.patch[rows], self.mag[rows], self.uniforms[:, rows])

    def picks(self, patches: Patches) -> Picks:
        return patches.picks_at(self.patch, self.mag, np.ones(len(self.mag)))


@dataclass(frozen=True, eq=False)
class Cells:
    """Every array has a value for each cell, on its last axis."""

    patches: Patches
    patch: Indices
    # The middle of its magnitudes, the share of its source's rate below them, and that within them.
    mag: Floats
    share_below: Floats
    mag_share: Floats
    # Its square: the two coordinates of the lower corner, and the side.
    corner: Floats
    side: Floats

    @classmethod
    def of(cls, patches: Patches, positions: Indices, mag_step: float) -> Self:
        """Some whole patches, in bins of magnitude that are the same for all sources."""
        numbers, source_of_patch = np.unique(patches.source_numbers[positions], return_inverse=True)
        mfds = [patches.sources[number].mfd for number in numbers]
        first_edge = np.floor(min(mfd.min_mag for mfd in mfds) / mag_step)
        last_edge = np.ceil(max(mfd.max_mag for mfd in mfds) / mag_step)
        edges = mag_step * np.arange(first_edge, last_edge + 1)
        shares_below = np.array([mfd.share_below(np.clip(edges, mfd.min_mag, mfd.max_mag)) for mfd in mfds])
        mag_shares = np.diff(shares_below, axis=1)
        has_rate = (mag_shares > 0)[source_of_patch] & (patches.rates[positions] > 0)[:, None]
        row, mag_bin = np.nonzero(has_rate)
        source = source_of_patch[row]
        return cls(
            patches,
            positions[row],
            mag=edges[mag_bin] + mag_step / 2,
            share_below=shares_below[source, mag_bin],
            mag_share=mag_shares[source, mag_bin],
            corner=np.zeros((2, len(row))),
            side=np.ones(len(row)),
        )

    def __len__(self) -> int:
        return len(self.patch)

    def __getitem__(self, rows: Indices) -> "Cells":
        return Cells(
            self.patches,
            self.patch[rows],
            self.mag[rows],
            self.share_below[rows],
            self.mag_share[rows],
            self.corner[:, rows],
            self.side[rows],
        )

    @property
    def rates(self) -> Floats:
        """A year."""
        return np.asarray(self.patches.rates[self.patch] * self.mag_share * self.side**2)

    @property
    def sizes_km(self) -> Floats:
        return np.asarray(self.patches.sizes_km[self.patch] * self.side)

    def split(self, parts_per_side: Indices) -> "Cells":
        """With each cell cut into the square of its number of parts."""
        counts = parts_per_side**2
        parent = np.repeat(np.arange(len(self)), counts)
        within_parent = np.arange(len(parent)) - np.repeat(np.cumsum(counts) - counts, counts)
        steps = np.array(np.divmod(within_parent, parts_per_side[parent]))
        copies = self[parent]
        side = copies.side / parts_per_side[parent]
        return replace(copies, corner=copies.corner + steps * side, side=side)

    def middles(self) -> Recipes:
        """One rupture in the middle of each cell, to tell where the cell lies."""
        halves = np.full((UNIFORMS_PER_EVENT, len(self)), 0.5)
        return self.recipes(halves[0], halves)

    def draw(self, chances: Floats, size: int, copies: int, rng: np.random.Generator) -> tuple[Recipes, Floats]:
        """Several independent sets of `size` ruptures, one after the other, and the annual rate of each in its set.

        Cells that lie together should follow each other. A cell whose chance is zero is left out of the sums.
        """
        counts = np.tile(np.arange(size), copies)
        shifts = np.repeat(rng.random((1 + UNIFORMS_PER_EVENT, copies)), size, axis=1)
        cell_ends = np.cumsum(chances)
        along_chances = (counts + shifts[0]) / size * cell_ends[-1]
        cell = np.searchsorted(cell_ends[:-1], along_chances, side="right")
        within_cell = 1 - (cell_ends[cell] - along_chances) / chances[cell]
        uniforms = (shifts[1:] + _KRONECKER_STEPS[:, None] * counts) % 1
        drawn = self[cell]
        rates = drawn.rates * cell_ends[-1] / (chances[cell] * size)
        return drawn.recipes(np.clip(within_cell, 0, 1), uniforms), rates

    def recipes(self, within_mags: Floats, uniforms: Floats) -> Recipes:
        """A rupture in each cell, from numbers between 0 and 1."""
        probability = self.share_below + self.mag_share * within_mags
        in_unit_square = self.corner + self.side * uniforms[:2]
        recipes = Recipes(self.patch, np.empty(len(self)), uniforms.copy())
        for number, rows in recipes.picks(self.patches).by_source():
            source = self.patches.sources[number]
            recipes.mag[rows] = source.mfd.quantile(probability[rows])
            recipes.uniforms[:2, rows] = source.unbroken_uniforms(in_unit_square[:, rows])
        return recipes
