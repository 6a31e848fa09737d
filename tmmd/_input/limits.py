"""How large a design may be. docs/limits.md lists every limit; R's covariates.R has this too."""

from collections.abc import Mapping

from .._errors import quoted

# Contrasts and indicators are dense, and a test holds several copies. One of this size is 1.2 GB.
MOST_CELLS = 150_000_000


class TooLargeError(ValueError):
    """The design is beyond a limit."""


def check_model_size(widths: Mapping[str, int], n_rows: int) -> None:
    """`widths` are the columns of each of the covariates' terms, a factor's being its levels."""
    if (total := sum(widths.values())) * n_rows > MOST_CELLS:
        widest = max(widths, key=widths.__getitem__)
        raise TooLargeError(
            f"The covariates need {total:,} columns in {n_rows:,} rows, which is too many: the "
            f"limit on columns times rows is {MOST_CELLS:,}. The covariate "
            + quoted(widest)
            + f" has {widths[widest]:,} levels or columns. If it marks batches or donors, give it "
            "as strata or clusters, which have no such limit. Otherwise merge some levels."
        )
