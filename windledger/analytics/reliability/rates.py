"""A failure rate with its chi-square bounds."""

import math
from dataclasses import dataclass

from scipy.special import gammaincinv

from windledger.errors import BadArgument


@dataclass(frozen=True)
class FailureRate:
    """Failures per turbine-year."""

    rate: float
    lower: float
    upper: float


def failure_rate(
    failures: int, exposure_years: float, confidence: float = 0.9, method: str = "exact"
) -> FailureRate:
    """The rate of `failures` in `exposure_years` turbine-years, with bounds.

    `exact` bounds are two-sided at `confidence`. `ecn` bounds are those of Obdam and others
    (2007): each is one-sided, the upper is too low for few failures, and NaN for none.
    """
    check_bounds(confidence, method)
    if not (failures >= 0 and float(failures).is_integer()):
        raise BadArgument(f"failures must be a whole number, 0 or more, not {failures}.")
    if not 0 < exposure_years < math.inf:
        raise BadArgument(f"exposure_years must be above 0, not {exposure_years}.")

    def bound(probability: float, count: int) -> float:
        """chi2(probability, 2 count) / 2T, which is this gamma quantile over T."""
        return float(gammaincinv(count, probability)) / exposure_years if count else math.nan

    tail = (1 - confidence) / 2 if method == "exact" else 1 - confidence
    return FailureRate(
        failures / exposure_years,
        bound(tail, failures) if failures else 0.0,
        bound(1 - tail, failures + (method == "exact")),
    )


def check_bounds(confidence: float, method: str) -> None:
    """Refuse a confidence or a method that gives no bounds."""
    if method not in ("exact", "ecn"):
        raise BadArgument(f'method must be "exact" or "ecn", not "{method}".')
    least = 0.5 if method == "ecn" else 0
    if not least < confidence < 1:
        raise BadArgument(
            f"confidence must lie between {least} and 1, such as 0.9 for 90%, not {confidence}."
        )
