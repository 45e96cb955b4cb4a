"""The values that a file of sources may hold, in whichever format."""

from quakerisk.sources.ruptures import MAX_DEPTH_KM

# Of a nodal plane, in degrees.
PLANE_STRIKE_LIMITS = (0, 360)
PLANE_DIP_LIMITS = (0.01, 90)
DEPTH_LIMITS_KM = (0, MAX_DEPTH_KM)
ANNUAL_RATE_LIMITS = (0, 1e6)
