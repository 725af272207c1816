"""What a self-check has found, in sentences."""

from windledger.config.times import YEAR_S
from windledger.config.vocabulary import RESET
from windledger.notes import Note
from windledger.services.forecast.results import Calibration, Checked, Forecast, SelfCheck

SERVICES, OTHER = "services", "other faults"
# In points of availability.
_WORTH_A_WORD = 0.25
_FIGURES = {
    "downtime": "{of} stopped a turbine for {actual:,.0f} h a year, against {simulated:,.0f} h",
    "wait": "{of} waited {actual:,.0f} h for a crew, against {simulated:,.0f} h",
    "price": "{of} cost {actual:,.0f} each, against {simulated:,.0f}",
    "cost": "repairs cost {actual:,.0f} a year, against {simulated:,.0f}",
}
_CURES = {
    "downtime": "the working hours, and the `loss` of failures that leave a turbine running",
    "wait": "the shift, the vessels' limits and travel, and the failures' `response_hours` and `lead_days`",
    "price": "the hourly_rate and the vessels' rates",
    "cost": "the hourly_rate, the vessels' rates and the charter terms",
    SERVICES: "the hours of [[forecast.planned]]",
    OTHER: "whether stops without a report, such as resets, need an entry under [failures]",
}


def work_words(of: str) -> str:
    """The work that a checked figure is of."""
    names = {RESET: "remote resets", "replacement": "replacements", SERVICES: of, OTHER: of, "": of}
    return names.get(of, f"{of} repairs")


def findings(figures: list[Checked]) -> list[Note]:
    """A sentence on each figure that differs, with the settings that it turns on."""
    return [
        Note(
            "self-check",
            "In the years on record "
            + _FIGURES[each.figure].format(
                of=work_words(each.of), actual=each.actual, simulated=each.simulated.mean
            )
            + f" in their simulation. The forecast is probably too {_lean(each)} there.",
            f"Check {_CURES.get(each.of) or _CURES[each.figure]}.",
        )
        for each in figures
        if each.differs and each.figure in _FIGURES
    ]


def calibration_notes(made: list[Calibration]) -> list[Note]:
    """A sentence on each."""
    notes = []
    for each in made:
        unit, what = (" h", "wait") if each.figure == "wait" else ("", "cost")
        more = ("less", "longer" if unit else "more")[each.added > 0]
        fact = (
            f"To match the farm's past, {work_words(each.of)} {what} {abs(each.added):,.0f}{unit} {more} "
            "each than the simulation makes it by itself."
        )
        if each.error_without is not None and each.error_with is not None:
            fact += (
                f" Learnt from the years before, that cuts the last year's error from "
                f"{abs(each.error_without):,.0f}{unit} to {abs(each.error_with):,.0f}{unit}."
            )
        notes.append(Note("calibrated", fact, weight="basis"))
    return notes


def _lean(figure: Checked) -> str:
    return "hopeful" if figure.actual > figure.simulated.mean else "gloomy"


def gap_note(check: SelfCheck, forecast: Forecast) -> list[Note]:
    """Why the forecast's availability is not the farm's past one, if it is not."""
    past = next((each for each in check.figures if each.figure == "availability"), None)
    last = forecast.horizons[-1]
    if not (past and last.failures and last.operation and last.operation.time_availability):
        return []
    ahead, again = last.operation.time_availability.mean, past.simulated.mean
    if 100 * abs(ahead - past.actual) < _WORTH_A_WORD and not past.differs:
        return []
    years = (check.end - check.start).total_seconds() / YEAR_S
    return [
        Note(
            "availability-gap",
            f"The forecast's availability is {ahead:.1%}, and the farm's was {past.actual:.1%} in its "
            f"last {f'{years:.0f} years' if years > 1.5 else 'year'} on record, with services as "
            f"downtime. Given the failures of that time, the simulation makes it {again:.1%}, so "
            f"{100 * (again - past.actual):+.1f} points are the simulation's own error. The other "
            f"{100 * (ahead - again):+.1f} come from the planned work, weather and failures ahead: "
            f"{last.failures.mean / last.years:,.0f} failures a year, where that time had "
            f"{check.failures / years:,.0f}.",
        )
    ]
