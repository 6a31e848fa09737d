"""The MMD of a graph of nearest neighbours: whether rows tend to lie beside their own group's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._design.design import Design
from .._design.schemes import Scheme
from .._geometry.forms import graph_forms
from .._geometry.kernels import GaussianKernel, Kernel
from .._geometry.views import Views
from .._types import FloatArray
from .member import Description, Member
from .quadratic import UntruncatedTerms
from .terms import MixedTerms, Terms

EUCLIDEAN = GaussianKernel()


@dataclass(frozen=True)
class Neighbours(Member):
    """The graph's weights stand for K. `kernel` only says by which distance rows are near."""

    view: str = "raw"
    count: int = 10
    kernel: Kernel = EUCLIDEAN

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        model = scheme.model
        graphs = (views[m.view].neighbours(m.kernel.metric, m.count) for m in members)
        forms = (graph_forms(graph, model.nuisance, model.pooling) for graph in graphs)
        return MixedTerms([UntruncatedTerms(each, scheme) for each in forms], np.eye(len(members)))

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        return Description("neighbours", f"nearest {self.count}", view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        graph = views[self.view].neighbours(self.kernel.metric, self.count)
        return graph.dot(design.model.row_contrasts.T)
