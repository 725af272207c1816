"""Failure rates, with their trends and priors."""
