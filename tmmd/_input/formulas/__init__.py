"""A formula's right side: the variables that it names, and its model matrix.

formulaic does the work. Formulas are written as for patsy, so where the two libraries would give
other columns, patsy's meaning is kept. This package is slow to import.
"""

from .matrix import fitted_terms, model_matrix
from .parsing import declared_factors, variables_in

__all__ = ["declared_factors", "fitted_terms", "model_matrix", "variables_in"]
