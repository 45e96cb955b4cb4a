"""The style of faulting, from the rake. A rake on one of the limits counts as strike-slip."""

from quakerisk.base.arrays import Flags, Floats


def is_reverse(rake: Floats, margin_deg: float = 30) -> Flags:
    """`margin_deg` is how far from the horizontal the slip must be."""
    return (rake > margin_deg) & (rake < 180 - margin_deg)


def is_normal(rake: Floats, margin_deg: float = 30) -> Flags:
    """`margin_deg` is how far from the horizontal the slip must be."""
    return (rake < -margin_deg) & (rake > margin_deg - 180)
