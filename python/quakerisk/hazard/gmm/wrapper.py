"""Models that are made from their options: around other models, or from a user's table.

Such a name has a `Recipe` in its module's `MODELS`, in place of a `Definition`. A recipe that changes one model is:

    def _build(options: Options, define: Define) -> Definition:
        inner = define(name_of_the_model, its_options)
        return replace(inner, equation=MyWrapper(inner.equation, ...))

So it has that model's citation, region, component and ranges.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.equation import Definition, Equation
from quakerisk.hazard.imt import Imt

# As TOML gives them: nested, and in the order written.
Options: TypeAlias = Mapping[str, Any]
# Gives any model's definition, from its name and with its options.
Define: TypeAlias = Callable[[str, Options], Definition]


@dataclass(frozen=True)
class Recipe:
    """`build` checks the options itself. `summary` and `option_names` are for ``quakerisk models``."""

    build: Callable[[Options, Define], Definition]
    summary: str = ""
    option_names: Sequence[str] = ()
    # The options that an alias stands for. With them, it needs no others.
    presets: Options = field(default_factory=dict)


@dataclass(frozen=True)
class Wrapper(Equation):
    """An equation that changes the results of another, and has its inputs, periods and refusals."""

    wrapped: Equation = field(metadata={"is_fixed": True})

    def parts(self) -> Sequence[Equation]:
        return [self.wrapped]

    def tabulated_imts(self) -> list[Imt]:
        return self.wrapped.tabulated_imts()

    def alternatives(self) -> list[tuple[float, Equation]]:
        return [(weight, replace(self, wrapped=equation)) for weight, equation in self.wrapped.alternatives()]


def named_model(option: str, given: object) -> tuple[str, Options]:
    """The name and the options in an option such as `gmpe = {"BooreEtAl2014": {}}`."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((name, options),) = given.items()
        if isinstance(options, Mapping):
            return name, options
    remedy = 'Give one model with its options, as in {"ChiouYoungs2014": {"region": "JPN"}}'
    raise refuse(option, "it is missing" if given is None else f"{given!r} is not allowed", remedy)
