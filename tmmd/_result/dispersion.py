"""What `TwoSampleResult.dispersion` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class DispersionResult:
    """A test of whether the groups are equally dispersed."""

    statistic: float
    pvalue: float
    spread: "pd.Series[float]"

    def __repr__(self) -> str:
        heading = f"Dispersion: F = {self.statistic:.4g}, p = {self.pvalue:.3g}"
        return f"{heading}\n{self.spread.to_frame().to_string(float_format='{:.4g}'.format)}"
