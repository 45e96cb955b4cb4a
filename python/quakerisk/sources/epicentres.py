"""The epicentres of many events, sorted so that those in any box on the map are quickly found.

The map is cut into strips from west to east, which are laid end to end on one line. In each strip that it touches, a
box then holds one run of the sorted epicentres.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices

# Well below the height of most boxes, so that few epicentres outside a box are found with it.
_STRIP_DEG = 0.1
# What a strip takes up on the line: a turn, and a gap.
_STRIP_LENGTH_DEG = 400
# Of a box and an event. Their arrays then stay in the processor's cache.
_PAIRS_PER_BLOCK = 200_000


class Boxes(NamedTuple):
    """In degrees. Longitudes may run past 180, but no box is wider than a turn."""

    west: Floats
    south: Floats
    east: Floats
    north: Floats


class Epicentres:
    """`lon` and `lat` are the distinct epicentres, of which each may have many events."""

    def __init__(self, event_lon: Floats, event_lat: Floats) -> None:
        number_of_event, distinct = pd.factorize(event_lon + 1j * event_lat)
        lon, lat = np.real(distinct), np.imag(distinct)
        on_line = _strip_of(lat) * _STRIP_LENGTH_DEG + lon % 360
        order = np.argsort(on_line)
        self.lon, self.lat = lon[order], lat[order]
        self._on_line = on_line[order]

        event_counts = np.bincount(number_of_event)
        self._events = np.argsort(number_of_event)
        self._first_event = (np.cumsum(event_counts) - event_counts)[order]
        self._event_counts = event_counts[order]

    def __len__(self) -> int:
        return len(self.lon)

    def events_at(self, epicentres: Indices) -> tuple[Indices, Indices]:
        """The events at each of these in turn, and how many each has."""
        counts = self._event_counts[epicentres]
        return self._events[_runs(self._first_event[epicentres], counts)], counts

    def in_boxes(self, boxes: Boxes) -> Iterator[tuple[Indices, Indices]]:
        """Blocks of pairs of a box and an epicentre, which lies in it or just to its north or south.

        All pairs of an epicentre are in one block, and a block is in the order of the boxes.
        """
        box, starts, ends = self._runs_in(boxes)
        for first, last in pairwise(self._block_limits(starts, ends)):
            in_block = np.flatnonzero((starts < last) & (ends > first))
            block_starts = np.maximum(starts[in_block], first)
            counts = np.minimum(ends[in_block], last) - block_starts
            if len(in_block):
                yield np.repeat(box[in_block], counts), _runs(block_starts, counts)

    def _runs_in(self, boxes: Boxes) -> tuple[Indices, Indices, Indices]:
        """The box, the start and the end of each run that is not empty."""
        west = boxes.west % 360
        east = west + (boxes.east - boxes.west)
        # A box across the meridian at which the strips end has a second part, a turn to the west.
        part_counts = np.where(east > 360, 2, 1)
        box = np.repeat(np.arange(len(west)), part_counts)
        turn_deg = 360 * _runs(np.zeros_like(part_counts), part_counts)
        west = np.maximum(west[box] - turn_deg, 0)
        east = np.minimum(east[box] - turn_deg, _STRIP_LENGTH_DEG)

        first_strip = _strip_of(boxes.south[box])
        strip_counts = _strip_of(boxes.north[box]) - first_strip + 1
        strip_starts = _runs(first_strip, strip_counts) * _STRIP_LENGTH_DEG
        starts = np.searchsorted(self._on_line, strip_starts + np.repeat(west, strip_counts))
        ends = np.searchsorted(self._on_line, strip_starts + np.repeat(east, strip_counts))
        has_any = ends > starts
        return np.repeat(box, strip_counts)[has_any], starts[has_any], ends[has_any]

    def _block_limits(self, starts: Indices, ends: Indices) -> list[int]:
        opened = np.bincount(starts, minlength=len(self) + 1) - np.bincount(ends, minlength=len(self) + 1)
        pair_counts = np.cumsum(opened)[:-1] * self._event_counts
        block = np.cumsum(pair_counts) // _PAIRS_PER_BLOCK
        return [0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), len(self)]


def _strip_of(lat: Floats) -> Indices:
    return np.floor(lat / _STRIP_DEG).astype(np.intp)


def _runs(starts: Indices, counts: Indices) -> Indices:
    """From each start in turn, so many whole numbers."""
    earlier_counts = np.cumsum(counts) - counts
    return np.asarray(np.repeat(starts - earlier_counts, counts) + np.arange(counts.sum()))
