"""The MMD of a graph of nearest neighbours: whether rows tend to lie beside their own group's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._geometry.forms import graph_forms
from .._geometry.kernels import GaussianKernel, Kernel
from .._geometry.views import Views
from .._types import FloatArray
from .member import Description, Member
from .terms import MixedTerms, Terms, UntruncatedTerms, weights_for

EUCLIDEAN = GaussianKernel()


@dataclass(frozen=True)
class Neighbours(Member):
    """The graph's weights stand for K. `kernel` only says by which distance rows are near."""

    view: str = "raw"
    count: int = 10
    kernel: Kernel = EUCLIDEAN

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, labellings: Labellings) -> Terms:
        weights = weights_for(labellings.units)
        graphs = (views[m.view].neighbours(m.kernel.metric, m.count) for m in members)
        forms = (graph_forms(graph, weights.design, weights.units.pooling) for graph in graphs)
        return MixedTerms([UntruncatedTerms(each, weights) for each in forms], np.eye(len(members)))

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        return Description("neighbours", f"nearest {self.count}", view=self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        graph = views[self.view].neighbours(self.kernel.metric, self.count)
        witness: FloatArray = graph.dot(design.contrast[:, None])[:, 0]
        return witness
