"""A city in Hazus building classes, under the capacity spectrum method.

"The manual" is FEMA's Hazus Earthquake Model Technical Manual. Its figures and equations come from the public
transcriptions that the files in `tables/` name, so it is cited by chapter and table, in the edition that the file
names. Displacements are in inches, accelerations in g, and damping in per cent of critical.
"""
