"""Forecasts: their inputs from the record, their computation, and their history."""
