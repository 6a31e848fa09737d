"""A whole test as a value, and the random choices that it makes before it looks at any data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._design.design import Design
from .._design.randomness import Randomness, Replay, Stream
from .._design.thinning import quotas_of, thinned_rows
from .._geometry.choose import Landmarks, draw_landmarks, landmark_count
from .._geometry.dissimilarity import Dissimilarity, DistanceFunction
from .._geometry.kernels import Kernel
from .._statistics.member import Member
from .._statistics.recipes import DEFAULT, FOR_INTERACTIONS
from .._statistics.search import Search
from .._types import IntArray
from .calibration import Combination
from .selection import Split, split_rows


@dataclass(frozen=True)
class Plan:
    """A test, apart from its data and its seed. Results store theirs.

    Attributes
    ----------
    truncation : As the user would ask for it again: a recipe's name, "full", a `Split`, or an
        integer for each kernel. It is for reports; the other fields say what is done.
    kernels : Those that the result describes.
    own_kernels : Whether they are the recipe's, and not the user's.
    members : As asked for: a bandwidth may be "median", and a truncation above the rank.
    combination : See `by_permutation`.
    method : "asymptotic", "bootstrap" or "permutation".
    n_resamples : None if asymptotic; `inf` to enumerate every arrangement.
    batch : Resamples held in memory at once, if the user said.
    corrected : False in a result that tmmd 0.2 stored, so that its follow-ups keep their numbers.
        Clusters are then not thinned, and covariates are adjusted for by Smith's method.
    serial : Whether it allows that three or more groups in a cluster are a series of visits.
    blended : Whether the members' weights are for a `blend` of shapes, and not for one `Shape`.
    coarse : Whether it may take the shortcuts that would change an older recipe's numbers. Over
        1,000 rows are then folded into a few hundred units, with distances in single precision,
        and some rows of large Dask data are held. A scan has stacks, screens and shorter stages.
    """

    truncation: str | Split | tuple[int, ...]
    kernels: tuple[Kernel, ...]
    own_kernels: bool
    members: tuple[Member, ...]
    combination: Combination
    method: str
    n_resamples: float | None
    standardize: bool = False
    n_landmarks: Landmarks = "auto"
    batch: int | None = None
    corrected: bool = True
    serial: bool = False
    blended: bool = False
    coarse: bool = False

    @property
    def distance(self) -> Dissimilarity | None:
        """The user's metric, which all the kernels share."""
        metric = self.kernels[0].metric
        return metric if isinstance(metric, Dissimilarity) else None

    @property
    def metric(self) -> str | DistanceFunction | None:
        """The same, as the user would ask for it again."""
        return None if self.distance is None else self.distance.as_given

    @property
    def combines(self) -> bool:
        return self.combination != "sum"

    @property
    def searches(self) -> bool:
        """Whether it looks for any one column that differs. Its witness then does too."""
        return any(isinstance(member, Search) for member in self.members)

    @property
    def takes_any_table(self) -> bool:
        """Whether it is the default, or the test of means that an interaction makes of that.

        Other tests' kernels would be swamped by the arbitrary units of codes and dates.
        """
        return self.truncation in (DEFAULT, FOR_INTERACTIONS) and self.distance is None

    @property
    def truncates(self) -> bool:
        """Whether this is the paper's test: a whole truncation for each kernel."""
        return not isinstance(self.truncation, str)

    @property
    def split(self) -> Split | None:
        return self.truncation if isinstance(self.truncation, Split) else None


@dataclass(frozen=True, eq=False)
class Draws:
    """A test's random choices.

    Attributes
    ----------
    seed : What replays them all.
    held_out : Of the `thinned` rows, those that a split tests; None without one.
    landmarks : Among the tested rows, as `draw_landmarks` gives them; None for an exact test.
    resampling : The start of the stream of permutations or bootstrap draws.
    numpy_version : NumPy may change what a seed gives. None if the result is too old to say.
    thinned : The rows that stay once clusters' sizes are matched; None if all do.
    """

    seed: Replay
    held_out: IntArray | None
    landmarks: IntArray | None
    training_landmarks: IntArray | None
    resampling: Replay
    numpy_version: str | None = np.__version__
    thinned: IntArray | None = None


def draw(plan: Plan, design: Design, rng: Any) -> tuple[Draws, Stream]:
    """The plan's choices, and its resamples' stream. Their order fixes a seed's numbers."""
    randomness, thinned, held_out = Randomness(rng), None, None
    if plan.corrected and (quotas := quotas_of(design)) is not None:
        thinned = thinned_rows(design, quotas, randomness.generator)
        design = design.subset(thinned)
    n_tested = design.size
    if plan.split:
        held_out = split_rows(design, plan.split, randomness.generator)[1]
        n_tested = len(held_out)
    landmarks = [
        draw_landmarks(size, count, randomness.generator)
        if (count := size and landmark_count(size, plan.n_landmarks))
        else None
        for size in (n_tested, design.size - n_tested)
    ]
    random = (
        plan.method != "asymptotic" or plan.split or landmarks[0] is not None or thinned is not None
    )
    stream = Stream.of(randomness.generator) if random else Stream(randomness.replay)
    tested, training = landmarks
    draws = Draws(randomness.replay, held_out, tested, training, stream.start, thinned=thinned)
    return draws, stream
