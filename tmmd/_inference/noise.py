"""An interaction's scheme, once the data have said how noisy each of its cells is."""

from dataclasses import replace

import numpy as np

from .._design.pooling import Pooling
from .._design.schemes import Scheme
from .._design.weighting import weighted_fit
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel


def with_noise(scheme: Scheme, geometry: Geometry, kernel: Kernel) -> Scheme:
    """Noise is measured in the feature space of `kernel`. Other tests' schemes stay as they are."""
    model = scheme.model
    if model.cells is None or scheme.exact:
        return scheme
    kernel = geometry.resolve(kernel)
    if geometry.n_landmarks is None:  # its forms would leave out K's own diagonal
        gram = geometry.unit_gram(kernel, model.pooling or Pooling.of_sums(np.arange(model.size)))
        squares = model.nuisance.residual_gram(gram).diagonal()
    else:
        squares = geometry.forms([kernel], model.nuisance, model.pooling).diagonals[:, 0]
    return replace(scheme, fit=weighted_fit(model, squares))
