"""The text of `quakerisk models`."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from quakerisk.hazard.gmm.context import INPUTS
from quakerisk.hazard.gmm.equation import Definition
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.gmm.options import option_names
from quakerisk.hazard.gmm.registry import definitions, families, gmm
from quakerisk.hazard.gmm.wrapper import Recipe

_WIDTH = 110
_LABEL_WIDTH = 12
_CLOSING = (
    "A family shows what any of its names has; `quakerisk models NAME` describes one. Lengths are in km, but z1pt0 "
    "is in m; vs30 is in m/s. Where OpenQuake is installed, its other models can be used too."
)


def describe_families() -> str:
    published = []
    made_from_options = []
    for family in families().values():
        names = [name for name, entry in family.items() if not _needs_options(entry)]
        if names:
            published.append(_describe([gmm(name) for name in names]))
        made_from_options += [describe_model(name) for name in family if name not in names]
    return "\n\n".join([*published, *made_from_options, textwrap.fill(_CLOSING, _WIDTH)])


def describe_model(name: str) -> str:
    entry = definitions().get(name)
    if isinstance(entry, Recipe) and _needs_options(entry):
        return _block([name], {"Is": entry.summary, "Options": _listed(entry.option_names)})
    return _describe([gmm(name)])


def _needs_options(entry: Definition | Recipe) -> bool:
    return isinstance(entry, Recipe) and not entry.presets


def _describe(models: Sequence[GroundMotionModel]) -> str:
    inputs = {name for model in models for name in model.inputs}
    facts = {
        "Source": "; ".join(dict.fromkeys(part for model in models for part in model.citation.split("; "))),
        "Region": _listed(model.tectonic_region for model in models),
        "Component": _listed(model.component for model in models),
        "Measures": _measures(models),
        "Scatter": _listed("total σ only" if model.total_only else "τ and φ" for model in models),
        "Inputs": _listed(name for name in INPUTS if name in inputs),
        "Ranges": _ranges(models),
        "Options": _listed(option for model in models for option in _options(model)),
        "Notes": " ".join(note for model in models for note in model.equation.notes()),
    }
    return _block([model.name for model in models], facts)


def _measures(models: Sequence[GroundMotionModel]) -> str:
    imts = sorted({imt for model in models for imt in model.outermost_imts()})
    measures = [imt.name for imt in imts if not imt.is_spectral]
    periods_s = [imt.period_s for imt in imts if imt.is_spectral]
    if periods_s:
        measures.append(f"SA from {periods_s[0]:g} to {periods_s[-1]:g} s")
    return _listed(measures)


def _ranges(models: Sequence[GroundMotionModel]) -> str:
    texts = []
    for name in INPUTS:
        ends = [end for model in models for end in model.ranges.get(name, ())]
        if ends:
            low, high = min(ends), max(ends)
            texts.append(f"{name} from {low:g}" if high == math.inf else f"{name} {low:g} to {high:g}")
    return _listed(texts)


def _options(model: GroundMotionModel) -> Sequence[str]:
    entry = definitions().get(model.name)
    if isinstance(entry, Recipe):
        return entry.option_names
    return option_names(entry.equation) if entry else ()


def _listed(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def _block(names: Sequence[str], facts: Mapping[str, str]) -> str:
    lines = textwrap.wrap(_listed(names), _WIDTH)
    for label, text in facts.items():
        first_indent = f"  {label:<{_LABEL_WIDTH}}"
        lines += textwrap.wrap(text, _WIDTH, initial_indent=first_indent, subsequent_indent=" " * len(first_indent))
    return "\n".join(lines)
