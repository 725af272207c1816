"""What the tests on the failure record say, in sentences."""

from datetime import datetime, tzinfo

from windledger.config.names import listing
from windledger.config.times import instant, show, show_span
from windledger.config.words import in_sentence
from windledger.services.reliability.results import Failures

SIGNIFICANCE = 0.05


def findings(found: Failures, zone: tzinfo) -> list[str]:
    """The knee, the forecast's period, trends, odd turbines, alarms, and what is not counted."""

    def day(moment: datetime) -> str:
        return show(instant(moment), zone)[:10]

    steady, lines = found.steady, []
    if steady.knee and steady.knee_time:
        lines.append(
            f"The farm's rate changed on {day(steady.knee_time)}, from "
            f"{steady.knee.rate_before:.2f}"
            f" to {steady.knee.rate_after:.2f} a turbine-year (p = {steady.knee.p_value:.2g})."
        )
    else:
        lines.append("The farm's CUSUM curve has no significant knee.")
    if steady.origin == "chosen":
        lines.append(
            "The forecast uses the chosen period, "
            f"{show_span(instant(steady.start), instant(steady.end), zone)}."
        )
    else:
        lines.append("The forecast uses the whole record, and allows for a rate that changes.")
    if laplace := found.laplace:
        trend = "more often" if laplace.score > 0 else "less often"
        verdict = "No trend shows" if laplace.p_value > SIGNIFICANCE else f"Failures come {trend}"
        lines.append(f"{verdict} (Laplace score {laplace.score:.2f}, p = {laplace.p_value:.2g}).")
    if law := found.power_law:
        lines.append(
            f"The power-law shape is {law.shape:.2f} ({law.shape_lower:.2f} to "
            f"{law.shape_upper:.2f}); above 1 means wear."
        )
    if odd := found.turbines.loc[found.turbines["above_fleet"], "turbine"].tolist():
        lines.append(f"Failing significantly more than the fleet: {listing(odd)}.")
    lines += [
        f"ALARM: {in_sentence(alarm.component)} fails more than its assumed {alarm.assumed:.3g} a "
        f"turbine-year, since {day(alarm.since)}."
        for alarm in found.alarms[found.alarms["active"]].itertuples()
    ]
    if found.not_counted:
        reasons = listing(f"{reason} {count:,}" for reason, count in found.not_counted.items())
        what = "Forced stops and jobs" if found.failures_from == "stops" else "Jobs"
        lines.append(f"{what} that are not counted as failures: {reasons}.")
    return lines
