"""The base of models that do not change after construction."""

from functools import cached_property
from typing import TypeVar

import numpy as np

from quakerisk.base.arrays import read_only


class Immutable:
    """Attributes are set once. Cached properties, which may hold native objects, stay out of pickles."""

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"a {type(self).__name__} cannot be changed: build a new one")
        if isinstance(value, np.ndarray):
            value = read_only(value)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, object]:
        cached = {name for name in self.__dict__ if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in self.__dict__.items() if name not in cached}

    def __setstate__(self, state: dict[str, object]) -> None:
        for name, value in state.items():
            setattr(self, name, value)


class Resident(Immutable):
    """Large, or slow to prepare: each worker of a cluster gets it once, and keeps it with what it has cached."""


_Model = TypeVar("_Model", bound=Immutable)


def with_changes(model: _Model, /, **changes: object) -> _Model:
    """A copy with other values of some attributes. What it had cached is worked out again."""
    changed = type(model).__new__(type(model))
    changed.__setstate__(model.__getstate__() | changes)
    return changed
