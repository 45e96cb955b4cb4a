"""Every ground-motion model by its name. Each module of `models` adds its own `MODELS`."""

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from os.path import commonprefix
from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm import models
from quakerisk.hazard.gmm.borrowed import borrow, openquake_models
from quakerisk.hazard.gmm.equation import Definition
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.gmm.options import with_options
from quakerisk.hazard.gmm.spelling import intended_name
from quakerisk.hazard.gmm.wrapper import Options, Recipe

_FIELD = "ground-motion model"
_SEE_THE_LIST = "`quakerisk models` lists the names"


@cache
def _module_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(models.__path__)]


def _models_in(module_name: str) -> Mapping[str, Definition | Recipe]:
    return getattr(importlib.import_module(f"{models.__name__}.{module_name}"), "MODELS", {})


def families() -> dict[str, Mapping[str, Definition | Recipe]]:
    """The `MODELS` of each module, by the module's name."""
    return {module_name: _models_in(module_name) for module_name in _module_names()}


def find(name: str) -> Definition | Recipe | None:
    """Importing every module takes a tenth of a second, so those that start like the name are tried first."""

    def letters_in_common(module_name: str) -> int:
        return len(commonprefix([module_name.replace("_", ""), name.lower()]))  # noqa: RUF071  These are no paths.

    for module_name in sorted(_module_names(), key=letters_in_common, reverse=True):
        if name in _models_in(module_name):
            return _models_in(module_name)[name]
    return None


@cache
def definitions() -> dict[str, Definition | Recipe]:
    """In the order of their names."""
    found = {name: entry for family in families().values() for name, entry in family.items()}
    return dict(sorted(found.items()))


def define(name: str, options: Options) -> Definition:
    """What this name stands for, with these options."""
    if not isinstance(name, str):
        raise refuse(_FIELD, f"{name!r} is not a name", _SEE_THE_LIST)
    entry = find(name)
    if entry is None:
        return _borrowed_or_refused(name, options)
    if isinstance(entry, Recipe):
        return entry.build({**entry.presets, **options}, define)
    return replace(entry, equation=with_options(name, entry.equation, options))


def _borrowed_or_refused(name: str, options: Options) -> Definition:
    classes = openquake_models()
    if classes and name in classes:
        return borrow(name, options, classes)
    if intended := intended_name(name, {*definitions(), *(classes or ())}):
        raise refuse(_FIELD, f"{name!r} is unknown", f"Did you mean '{intended}'?")
    if classes is not None:
        raise refuse(_FIELD, f"{name!r} is unknown, to OpenQuake too", _SEE_THE_LIST)
    remedy = f"{_SEE_THE_LIST}. If OpenQuake has it, install openquake.engine beside quakerisk, which then borrows it"
    raise refuse(_FIELD, f"{name!r} is not among quakerisk's models", remedy)


def gmm(name: str, **options: Any) -> GroundMotionModel:
    """Give a published ground-motion model (GMPE), to evaluate on its own or to put in a `GroundMotion`.

    Parameters
    ----------
    name : str
        As OpenQuake spells it, such as "MontalvaEtAl2017SInter". ``quakerisk models`` lists them all. Where
        OpenQuake is installed, any other of its models is borrowed: OpenQuake then evaluates it, which is slower.
    **options
        The model's options, as OpenQuake spells them. A table of options is a dict.

    Returns
    -------
    GroundMotionModel
        The model, with its `inputs`, its `ranges` and `evaluate`.

    Examples
    --------
    >>> model = qr.gmm("MontalvaEtAl2017SInter")
    >>> model.inputs
    ('mag', 'rrup', 'vs30')
    >>> predicted = model.evaluate("PGA", mag=8, rrup=50, vs30=500)
    >>> print(f"{np.exp(predicted.ln_median):.2f} g")
    0.31 g
    """
    return GroundMotionModel.of(name, options, define(name, options))
