"""Plots. Each is laid out once, as a `Scene`, which matplotlib, base R and ggplot2 only draw.

`kinds.py` lists the scenes of a result. R's Python has no matplotlib, so only `draw.py` and
`figures.py` may import it.
"""
