"""Everything that is known once a test has run."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from .._design.design import Design
from .._design.sample import Sample
from .._errors import quoted
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel, kernel_labels
from .._geometry.views import Views
from .._messages import Caveat, Message, Option, Term
from .._statistics.member import Description, Member
from .._statistics.mmd import MMD
from .._types import FloatArray
from .calibration import Calibration
from .plan import Draws, Plan
from .views import Unthinned


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished test.

    Attributes
    ----------
    sample : All the rows, in the caller's units.
    tested : The rows that gave the p-value, in the caller's units, with the design that was used.
        A split's training part is not among them, nor are rows that thinning set aside.
    views : Of `tested`, as the kernels saw it: standardised, and with strata levelled.
    asked_kernels : The plan's; or for a stored result, with the bandwidths that it had.
    members : The plan's, fitted to the data.
    status : "constant" if no row differs from another, "missing" if NaN was propagated. Then
        there are no members, and bandwidths are not resolved.
    snr : For a split, every candidate's signal-to-noise ratio, with an axis for each kernel.
    unthinned : If rows were set aside, and there is no split, all of them.
    """

    plan: Plan
    draws: Draws
    sample: Sample
    tested: Sample
    views: Views
    asked_kernels: tuple[Kernel, ...]
    members: tuple[Member, ...]
    calibration: Calibration
    caveats: tuple[Caveat, ...] = ()
    status: Literal["tested", "constant", "missing"] = "tested"
    snr: FloatArray | None = None
    unthinned: Unthinned | None = None

    @property
    def design(self) -> Design:
        return self.tested.design

    @property
    def with_every_row(self) -> "Outcome":
        """As if no row had been set aside. It serves to describe the rows, never to test them."""
        if self.unthinned is None:
            return self
        return replace(
            self, tested=self.unthinned.sample, views=self.unthinned.views, unthinned=None
        )

    @property
    def n_set_aside(self) -> int:
        """The rows that thinning took."""
        thinned = self.draws.thinned
        return 0 if thinned is None else self.sample.design.size - len(thinned)

    @property
    def geometry(self) -> Geometry:
        return self.views["raw"]

    @cached_property
    def kernels(self) -> tuple[Kernel, ...]:
        """With their bandwidths. A recipe may describe a kernel whose distances it never needed."""
        return tuple(map(self.kernel, range(len(self.asked_kernels))))

    def kernel(self, position: int) -> Kernel:
        asked = self.asked_kernels[position]
        return self.geometry.resolve(asked) if self.status == "tested" else asked

    @property
    def n_landmarks(self) -> int | None:
        return self.geometry.n_landmarks

    @property
    def mmds(self) -> tuple[MMD, ...]:
        """The members that are an MMD of the rows as given: all, unless the test is a recipe."""
        return tuple(m for m in self.members if isinstance(m, MMD) and m.view == "raw")

    @property
    def truncation(self) -> tuple[int, ...] | None:
        """The d used for each kernel; None unless the paper's test was run."""
        if not (self.plan.truncates and self.members):
            return None
        return tuple(int(member.truncation) for member in self.mmds)

    @property
    def descriptions(self) -> list[Description]:
        labels = kernel_labels(self.asked_kernels)
        return [member.describe(labels) for member in self.members]

    @property
    def sees_any_units(self) -> bool:
        """Whether some member ranks the features, and so sees each whatever its units."""
        return any(description.view != "raw" for description in self.descriptions)

    def require_groups(self, subject: str) -> None:
        """Refuse to work out `subject` for a gradient or an interaction."""
        if (predictor := self.sample.design.predictor) is not None:
            raise ValueError(
                Message("Only a test of groups has ", subject, ", and ", quoted(predictor.name))
                + Message(" is tested as a trend or by its contrasts. Its size is r_squared, and ")
                + Message(Term("feature_tests()"), " says which features follow it.")
            )

    def require_tested(self, subject: str) -> None:
        """Refuse to work out `subject` from data that gave no test."""
        if self.status == "constant":
            raise ValueError(f"The data do not vary, so they say nothing about {subject}.")
        if self.status == "missing":
            problem = f"The data have missing values, so they say nothing about {subject}. "
            omit = Option("nan_policy", "omit")
            raise ValueError(Message(problem, "Impute them, or test again with ", omit, "."))
