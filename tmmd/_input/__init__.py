"""From the user's objects to checked rows with their labels. Nothing later validates data again.

`containers/` opens each object as `Column`s, or as a numeric `Table`. `study.py` matches the
labels and covariates to its rows. `checking.py` makes the one copy of the values, in which
`missing.py` looks for gaps and `signs/` for signs of a mistake. `rows.py` reads it in blocks.
`coded.py` makes numbers of columns of any kind, and `encoding.py` spreads those for the default.
"""
