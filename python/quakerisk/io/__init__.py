"""Reading and writing files.

The packages `tables`, `geojson` and `nrml` each know a format. The others each know a kind of content, and choose
among the formats that it comes in. So a new format is a module that reads it, and a branch where that choice is made:

===============  =================================
Content          Where its format is chosen
===============  =================================
Any table        `tables.reader.load_table`
A source model   `sources.files`
A power grid     `grids.reader`
Buildings        `buildings`
===============  =================================

Every file that a user gives is opened through `text`, which knows about encodings and limits.
"""
