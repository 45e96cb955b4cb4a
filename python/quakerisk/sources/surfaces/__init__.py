"""The true surfaces of ruptures, where one rectangle will not do.

A `Surface` is one or more `sections`, or a cloud of points. Each kind of section gives a fine `mesh`, of which the core
gets as few rows and columns as keep its shape. A rupture that floats on a fault breaks a *window* of it. A catalog
holds each rupture's surface and window in the `columns` of its events.
"""
