"""Failure rates: their bounds, trends, lives and priors."""

from windledger.analytics.reliability.rates import FailureRate, failure_rate

__all__ = ["FailureRate", "failure_rate"]
