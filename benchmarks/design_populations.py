"""Normal populations with several groups, clusters or covariates, and their true effect sizes."""

from dataclasses import dataclass

import numpy as np

import tmmd


@dataclass(frozen=True)
class Study:
    """Groups in `dimension` dimensions, each shifted along its own axis by `shift`.

    Attributes
    ----------
    sizes : Of the groups, in rows; or with `clustered`, in clusters that lie in one group.
    crossed : The number of further clusters, which have rows in every group.
    scale : The first group's standard deviation.
    confounding : How far a covariate's mean moves from one group to the next; None for no
        covariates. Each of them shifts every feature.
    factor : Whether the covariates are cut in two.
    """

    sizes: tuple[int, ...]
    shift: float = 0
    scale: float = 1
    dimension: int = 5
    clustered: bool = False
    crossed: int = 0
    confounding: float | None = None
    n_covariates: int = 3
    factor: bool = False

    # The standard deviation of a cluster's effect, and of that of its part in a group.
    CLUSTER, PART = 0.4, 0.3

    @property
    def kernel(self):
        return tmmd.Gaussian(bandwidth=(2 * self.dimension) ** 0.5)

    def draw(self, rng):
        """The arguments of `k_sample`."""
        k, q = len(self.sizes), self.dimension
        groups = np.r_[np.arange(k).repeat(self.sizes), np.tile(np.arange(k), self.crossed)]
        centres, labels = self._means()[groups], {}
        if self.confounding is not None:
            labels["covariates"] = self._covariates(groups, rng)
            centres += labels["covariates"].sum(axis=1, keepdims=True) / 2
        if self.clustered:
            nested = sum(self.sizes)
            clusters = np.r_[np.arange(nested), nested + np.arange(self.crossed).repeat(k)]
            centres += self.CLUSTER * rng.standard_normal((clusters.max() + 1, q))[clusters]
            centres += self.PART * rng.standard_normal(centres.shape)
            rows = np.arange(len(groups)).repeat(rng.integers(2, 13, len(groups)))
            labels = {name: values[rows] for name, values in labels.items()}
            groups, centres, labels["clusters"] = groups[rows], centres[rows], clusters[rows]
        noise = rng.standard_normal(centres.shape) * self._spreads()[groups, None]
        return {"data": centres + noise, "groups": groups, "kernel": self.kernel, **labels}

    def effect(self):
        """The mean squared MMD of pairs of groups at equal covariates, with weights n_g n_h."""
        counts = np.add(self.sizes, self.crossed)
        shares = counts / counts.sum()
        products = self._products(self._means(), np.arange(len(counts)))
        squares = products.diagonal()[:, None] + products.diagonal() - 2 * products
        return shares @ squares @ shares / (1 - shares @ shares)

    def _means(self):
        return self.shift / np.sqrt(2) * np.eye(len(self.sizes), self.dimension)

    def _spreads(self):
        return np.r_[self.scale, np.ones(len(self.sizes) - 1)]

    def _covariates(self, groups, rng):
        values = rng.standard_normal((len(groups), self.n_covariates))
        values[:, 0] += self.confounding * groups
        return 2.0 * (values > self.confounding / 2) if self.factor else values

    def _products(self, means, groups):
        """The inner products of the mean embeddings of normal laws."""
        own = self._spreads()[groups] ** 2 + self.clustered * (self.CLUSTER**2 + self.PART**2)
        width = self.kernel.bandwidth**2 / 2
        total, lengths = width + own[:, None] + own, (means**2).sum(axis=1)
        squares = lengths[:, None] + lengths - 2 * means @ means.T
        return (width / total) ** (self.dimension / 2) * np.exp(-squares / (2 * total))
