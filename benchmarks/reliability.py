"""How the statistics behave on seeded synthetic histories: python -m benchmarks.reliability"""

import numpy as np

from windledger.analytics.reliability import failure_rate
from windledger.analytics.reliability.knee import find_knees
from windledger.analytics.reliability.watch import rate_alarms

HISTORIES = 10_000
rng = np.random.default_rng(1)


def history(rate: float, start: float, end: float) -> np.ndarray:
    """The failures of a Poisson process."""
    return np.sort(rng.uniform(start, end, rng.poisson(rate * (end - start))))


def covers(failures: int, years: float, rate: float) -> bool:
    """Whether the 90% bounds hold the true rate."""
    found = failure_rate(failures, years)
    return found.lower <= rate <= found.upper


def after_the_knee(steady: float, factor: float) -> tuple[float, float]:
    """The shares with a knee, and with the true rate covered; a sixth of the time is teething."""
    claimed = covered = 0
    for _ in range(HISTORIES):
        times = np.append(history(steady * factor, 0, 1 / 6), history(steady, 1 / 6, 1))
        knees = find_knees(times, 1)
        start, before = (knees[-1].exposure_years, knees[-1].failures_before) if knees else (0, 0)
        claimed += bool(knees)
        covered += covers(len(times) - before, 1 - start, steady)
    return claimed / HISTORIES, covered / HISTORIES


def main() -> None:
    """Print every figure."""
    for expected in (1, 5, 30, 100, 400):
        share = np.mean([covers(n, 1, expected) for n in rng.poisson(expected, HISTORIES)])
        print(f"{expected} failures expected: the 90% bounds cover {share:.1%}")
    for expected in (30, 100, 400):
        for factor in (1, 3):
            claimed, covered = after_the_knee(expected, factor)
            print(
                f"{expected} steady, teething x{factor}: knee in {claimed:.1%}, covered "
                f"{covered:.1%}"
            )
    span = 2_000_000
    alarms = len(rate_alarms(history(1, 0, span), span, 1))
    print(f"One false alarm in {span / alarms:.0f} failures")
    delays = []
    for _ in range(HISTORIES):
        times = np.append(history(1, 0, 30), history(2, 30, 130))
        raised = [times[a.raised_at] for a in rate_alarms(times, 130, 1)]
        if raised and raised[0] > 30:
            delays.append(int(((times > 30) & (times <= raised[0])).sum()))
    print(
        f"After a doubling, the alarm takes {np.mean(delays):.1f} failures; P90 "
        f"{np.percentile(delays, 90):.0f}"
    )


if __name__ == "__main__":
    main()
