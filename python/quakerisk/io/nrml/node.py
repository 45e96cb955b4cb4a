"""An element of an NRML file, read in a way that says where a problem lies."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lxml import etree

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import describe_range
from quakerisk.base.errors import InputError, Problem
from quakerisk.base.table import Table

# These may stand anywhere, and change no result.
_HARMLESS_TAGS = ("description", "config")


# Both caches spare time in national models, which repeat a few tags in a great many elements.
@lru_cache(maxsize=512)
def _local_name(name: str) -> tuple[str, str]:
    """A tag or attribute without its namespace: as it is written, and in lower case."""
    written = name.rpartition("}")[2]
    return written, written.lower()


@lru_cache(maxsize=4096)
def _in_lower_case(tags: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(str.lower, tags))


class Node:
    """An XML element. Tags and attributes are found whatever their namespace and letter case."""

    __slots__ = ("_children", "_element", "file", "lower_tag", "tag")

    def __init__(self, element: etree._Element, file: str) -> None:
        self._element = element
        self._children: list[Node] | None = None
        self.file = file
        self.tag, self.lower_tag = _local_name(str(element.tag))

    @property
    def line(self) -> int:
        """Where it starts in the file."""
        return int(self._element.sourceline or 0)

    @property
    def attributes(self) -> dict[str, str]:
        """By their names in lower case."""
        return {_local_name(name)[1]: value.strip() for name, value in self._element.items()}

    @property
    def attributes_as_written(self) -> dict[str, str]:
        """By their names in the file's own letter case."""
        return {_local_name(name)[0]: value.strip() for name, value in self._element.items()}

    @property
    def text(self) -> str:
        """Without the spaces around it."""
        return (self._element.text or "").strip()

    def refuse(self, message: str, remedy: str, field: str | None = None) -> InputError:
        """An error at this element's line. Its field is by default the tag."""
        return InputError(Problem(message, remedy, self.file, self.line, field or self.tag))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this element's file and line to the problems of the block that name no file."""
        try:
            yield
        except InputError as error:
            located = [
                problem if problem.file else replace(problem, file=self.file, row=self.line)
                for problem in error.problems
            ]
            raise InputError(*located) from error

    def is_a(self, *tags: str) -> bool:
        """Whether it has one of these tags."""
        return self.lower_tag in _in_lower_case(tags)

    def children(self, *tags: str) -> list["Node"]:
        """The children with these tags, or all of them."""
        if self._children is None:
            self._children = [Node(element, self.file) for element in self._element]
        if not tags:
            return self._children
        wanted = _in_lower_case(tags)
        return [child for child in self._children if child.lower_tag in wanted]

    def expect_children(self, *tags: str) -> list["Node"]:
        """The children with these tags. Any other child is refused, unless it is harmless."""
        expected = self.children(*tags)
        if len(expected) == len(self._element):
            return expected
        others = [child for child in self.children() if not child.is_a(*tags, *_HARMLESS_TAGS)]
        if others:
            remedy = f"Within {self.tag}, use: {', '.join(tags)}"
            problems = [Problem("it is not supported", remedy, self.file, other.line, other.tag) for other in others]
            raise InputError(*problems)
        return expected

    def optional_child(self, *tags: str) -> "Node | None":
        """The child with one of these tags, or None. A second one is refused."""
        found = self.children(*tags)
        if len(found) > 1:
            raise found[1].refuse(f"{self.tag} already has one", "Remove one of them")
        return found[0] if found else None

    def child(self, *tags: str) -> "Node":
        """The one child with one of these tags."""
        found = self.optional_child(*tags)
        if found is None:
            raise self.refuse(f"it has no {' or '.join(tags)}", "Add it")
        return found

    def below(self, *tags: str) -> list["Node"]:
        """The elements with these tags, at any depth within this one."""
        wanted = _in_lower_case(tags)
        descendants = self._element.iterdescendants()
        return [Node(element, self.file) for element in descendants if _local_name(str(element.tag))[1] in wanted]

    def get(self, attribute: str, default: str | None = None) -> str:
        """An attribute's text. Without a `default`, it must be there and not blank."""
        as_spelled = (self._element.get(attribute) or "").strip()
        value = as_spelled or self.attributes.get(attribute.lower()) or default
        if value is None:
            raise self.refuse(f"{self.tag} has none", "Add it", attribute)
        return value

    def get_number(
        self, attribute: str, low: float = -math.inf, high: float = math.inf, *, above: bool = False
    ) -> float:
        """An attribute as a number from `low`, or `above` it, to `high`."""
        return self._parse_number(self.get(attribute), low, high, above, attribute)

    def get_numbers(self, attribute: str, low: float, high: float) -> Floats:
        """An attribute as numbers from `low` to `high`, between spaces or commas."""
        words = self.get(attribute).replace(",", " ").split()
        return np.array([self._parse_number(word, low, high, False, attribute) for word in words])

    def number(self, low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> float:
        """The text as a number from `low`, or `above` it, to `high`."""
        return self._parse_number(self.text, low, high, above)

    def numbers(self, low: float = -math.inf, high: float = math.inf) -> Floats:
        """The text as one or more numbers from `low` to `high`."""
        words = self.text.split() or [""]
        return np.array([self._parse_number(word, low, high) for word in words])

    def _parse_number(self, word: str, low: float, high: float, above: bool = False, field: str | None = None) -> float:
        try:
            # Python alone would take 1_000 for a number.
            value = float(word.replace("−", "-").replace("_", " "))
        except ValueError:
            value = math.nan
        if math.isfinite(value) and low <= value <= high and not (above and value == low):
            return value
        remedy = f"Give {describe_range(low, high, above)}"
        if "," in word:
            remedy += ", with a point for decimals"
        raise self.refuse(f"{word[:60]!r} is not allowed", remedy, field)

    def path(self, relative: str) -> Path:
        """A file that this one names, with slashes of either kind."""
        return Path(self.file).parent / relative.replace("\\", "/")


def table_of(model: Node, rows: Iterable[tuple[Node, Mapping[str, Any]]]) -> Table:
    """A table of the model's file, in which each row is labelled with the line of the element that it came from."""
    lines = []
    cells = []
    for node, row in rows:
        lines.append(node.line)
        cells.append(row)
    return Table(pd.DataFrame(cells, pd.Index(lines), dtype=object), model.file)
