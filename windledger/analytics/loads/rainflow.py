"""Rainflow counting by ASTM E1049, compiled."""

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.compiling import kernel


@kernel
def turning_points(series: Floats) -> Floats:
    """The first value, every peak and valley, and the last value of a series without gaps."""
    points = np.empty(len(series))
    if not len(series):
        return points
    points[0], last, heading = series[0], 0, 0
    for at in range(1, len(series)):
        # Free of branches, which noisy data would keep mispredicting.
        change = (series[at] > series[at - 1]) - (series[at] < series[at - 1])
        last += (change != 0) & (change != heading)
        heading = change if change else heading
        points[last] = series[at]
    return points[: last + 1]


@kernel
def residue(points: Floats) -> Floats:
    """The turning points that close no cycle, by the four-point rule (Amzallag and others 1994)."""
    stack, top = np.empty(len(points)), 0
    for point in points:
        while top >= 3:
            inner = abs(stack[top - 1] - stack[top - 2])
            if inner > abs(point - stack[top - 1]) or inner > abs(stack[top - 2] - stack[top - 3]):
                break
            top -= 2
        stack[top] = point
        top += 1
    return stack[:top]


@kernel
def rainflow(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cycle's range, mean and count, by ASTM E1049 rainflow counting of turning points.

    Ranges and means are in the points' unit. What is left unclosed counts as half cycles.
    """
    stack, bottom, top = np.empty(len(points)), 0, 0
    ranges, means, counts = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    found = 0
    for point in points:
        while top - bottom >= 2 and abs(point - stack[top - 1]) >= abs(
            stack[top - 1] - stack[top - 2]
        ):
            ranges[found] = abs(stack[top - 1] - stack[top - 2])
            means[found] = (stack[top - 1] + stack[top - 2]) / 2
            if top - bottom == 2:  # the range holds the starting point
                counts[found], bottom = 0.5, bottom + 1
            else:
                counts[found], top = 1.0, top - 2
            found += 1
        stack[top] = point
        top += 1
    for at in range(bottom, top - 1):
        ranges[found], means[found] = (
            abs(stack[at + 1] - stack[at]),
            (stack[at + 1] + stack[at]) / 2,
        )
        counts[found] = 0.5
        found += 1
    return ranges[:found], means[:found], counts[:found]
