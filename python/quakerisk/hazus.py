"""The capacity spectrum method of Hazus, on its own."""

from quakerisk.systems.city.performance import PerformancePoint, performance_point

__all__ = ["PerformancePoint", "performance_point"]
