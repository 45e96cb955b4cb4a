"""Safe XML, and access to its elements that says where a problem lies."""

import math
import re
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
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.table import Table
from quakerisk.io.text import PathLike, decode, is_encoding, read_bytes

_MOST_DEPTH = 100
_NOTES = ("description", "config")


@lru_cache(maxsize=512)
def _local(tag: str) -> tuple[str, str]:
    """As it is written, and in lower case."""
    return (name := tag.rpartition("}")[2]), name.lower()


@lru_cache(maxsize=4096)
def _lower(tags: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(str.lower, tags))


class Node:
    """Names are found whatever their namespace and letter case."""

    __slots__ = ("_element", "_key", "_own", "file", "tag")

    def __init__(self, element: etree._Element, file: str) -> None:
        self._element, self.file, (self.tag, self._key) = element, file, _local(str(element.tag))
        self._own: list[Node] | None = None

    @property
    def line(self) -> int:
        return int(self._element.sourceline or 0)

    @property
    def attributes(self) -> dict[str, str]:
        return {_local(key)[1]: value.strip() for key, value in self._element.items()}

    @property
    def text(self) -> str:
        return (self._element.text or "").strip()

    def refuse(self, message: str, remedy: str, field: str | None = None) -> InputError:
        return InputError(Problem(message, remedy, self.file, self.line, field or self.tag))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For problems that name no file."""
        try:
            yield
        except InputError as error:
            own = (p if p.file else replace(p, file=self.file, row=self.line) for p in error.problems)
            raise InputError(*own) from error

    def is_a(self, *tags: str) -> bool:
        return self._key in _lower(tags)

    def children(self, *tags: str, alone: bool = False) -> list["Node"]:
        """All of them, or those with these tags. With `alone`, any other is refused."""
        if self._own is None:
            self._own = [Node(element, self.file) for element in self._element]
        keys = _lower(tags)
        found = [node for node in self._own if node._key in keys] if tags else self._own
        if alone and len(found) < len(self._own) and (others := [n for n in self._own if not n.is_a(*tags, *_NOTES)]):
            remedy = f"Within {self.tag}, use: {', '.join(tags)}"
            raise InputError(*(Problem("it is not supported", remedy, self.file, n.line, n.tag) for n in others))
        return found

    def find(self, *tags: str) -> "Node | None":
        found = self.children(*tags)
        if len(found) > 1:
            raise found[1].refuse(f"{self.tag} already has one", "Remove one of them")
        return found[0] if found else None

    def child(self, *tags: str) -> "Node":
        if (found := self.find(*tags)) is None:
            raise self.refuse(f"it has no {' or '.join(tags)}", "Add it")
        return found

    def below(self, *tags: str) -> list["Node"]:
        """At any depth."""
        keys = _lower(tags)
        return [Node(own, self.file) for own in self._element.iterdescendants() if _local(str(own.tag))[1] in keys]

    def get(self, attribute: str, default: str | None = None) -> str:
        value = (self._element.get(attribute) or "").strip() or self.attributes.get(attribute.lower()) or default
        if value is None:
            raise self.refuse(f"{self.tag} has none", "Add it", attribute)
        return value

    def _parsed(self, word: str, low: float, high: float, above: bool, field: str | None) -> float:
        try:
            value = float(word.replace("−", "-").replace("_", " "))
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and low <= value <= high) or (above and value == low):
            remedy = f"Give {describe_range(low, high, above)}{', with a point for decimals' * (',' in word)}"
            raise self.refuse(f"{word[:60]!r} is not allowed", remedy, field)
        return value

    def number(
        self, attribute: str | None = None, low: float = -math.inf, high: float = math.inf, *, above: bool = False
    ) -> float:
        """An attribute, or the text."""
        return self._parsed(self.get(attribute) if attribute else self.text, low, high, above, attribute)

    def numbers(self, low: float = -math.inf, high: float = math.inf) -> Floats:
        return np.array([self._parsed(word, low, high, False, None) for word in self.text.split() or [""]])

    def path(self, relative: str) -> Path:
        return Path(self.file).parent / relative.replace("\\", "/")


def _parse(path: PathLike) -> etree._Element:
    name, content = str(path), read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*['\"]([\w.-]+)", content)
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text, _ = decode(content, name, encoding if encoding and is_encoding(encoding) else None)
    if found := re.search(r"<!(?:DOCTYPE|ENTITY)", text):
        line, message = text.count("\n", 0, found.start()) + 1, "document types and entities are not read"
        raise InputError(Problem(message, "Remove it, and write the values out", name, line))
    # Non-breaking spaces are not XML's; and the declaration no longer holds, but its lines count.
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda head: "\n" * head[0].count("\n"), text).replace("\u00a0", " ")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        reason = "it is nested too deeply" if "depth" in error.msg else error.msg[:200].strip()
        raise InputError(Problem(f"the file is not XML ({reason})", "Correct it", name, error.lineno)) from error
    if root.xpath("boolean(" + "/*" * (_MOST_DEPTH + 1) + ")"):
        raise refuse(None, f"it is nested too deeply, over {_MOST_DEPTH} levels", "Give an NRML file", name)
    for element in root.iter("{http://www.w3.org/2001/XInclude}*"):
        raise Node(element, name).refuse(
            "references to other documents are not followed", "Put the content in its place"
        )
    return root


def read_nrml(path: PathLike, *kinds: str) -> Node:
    """The one model in the file, which must be of one of these kinds."""
    root = Node(_parse(path), str(path))
    models = root.children() if root.is_a("nrml") else [root]
    if len(models) != 1 or not models[0].is_a(*kinds):
        found = " and ".join(model.tag for model in models[:3]) or "nothing"
        raise (models or [root])[0].refuse(
            f"the file holds {found}", f"Give an NRML file with one {' or '.join(kinds)}"
        )
    return models[0]


def table_of(model: Node, rows: Iterable[tuple[Node, Mapping[str, Any]]]) -> Table:
    """Each row is labelled with the line of its element."""
    listed = [(node.line, row) for node, row in rows]
    frame = pd.DataFrame([row for _, row in listed], pd.Index([line for line, _ in listed]), dtype=object)
    return Table(frame, model.file)
