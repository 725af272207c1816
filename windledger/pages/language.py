"""Explanations that several pages give."""

P10_P90 = (
    "One outcome in ten falls below P10, half fall below P50, and one in ten lies above P90. "
    "So P10-P90 holds eight outcomes of ten."
)
TECHNICAL = (
    "Technical availability is the share of the time without a fault or its repair. Time in "
    "services, and time without data, is left out."
)
