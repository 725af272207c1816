"""The reference case, and what each assumption explains: python -m benchmarks.reference_case"""

import os
from typing import Any

import numpy as np

from benchmarks.common import DATA, ROOT
from windledger.analytics.met.sea import storm_hours
from windledger.services.forecast.comparison import compare
from windledger.services.forecast.simulation import Case, load_case

CASE = ROOT / "examples/dinwoodie/scenario.toml"
VARIANTS = ("no_weather_limits", "one_ctv", "ten_technicians", "doubled_rates")
# Each of the example's assumptions, with the changes that take it back.
ASSUMPTIONS: dict[str, dict[str, Any]] = {
    "Storms of 36 h": {"weather.substitute_sea": "none", "weather.wave_factor": 1.85},
    "Crews board in turn": {"vessels.CTV.boarding_hours": 0},
    "Travel between turbines": {"vessels.CTV.transfer_hours": 0},
    "One sailing a day": {"vessels.CTV.sails": "any_time"},
    "No visit under 3 h": {"technicians.shortest_visit_hours": 1},
    "Calm for the job or the day": {"vessels.CTV.calm_for": "shortest_visit"},
    "Begun work is finished first": {"technicians.finish_begun": False},
}
# Assumptions that the example does not make, and variants whose published figures are not at hand.
OTHERS: dict[str, dict[str, Any]] = {
    "One job a crew and day": {"vessels.CTV.moves_crews": False},
    "At most four crews a boat": {"vessels.CTV.crews": 4},
    "Services rank with failures": {"forecast.planned.service.priority": 1},
    "Waves a tenth higher": {"weather.wave_factor": 1.1},
}
UNPUBLISHED: dict[str, dict[str, Any]] = {
    **{f"{n} boats": {"vessels.CTV.count": n} for n in (2, 5)},
    **{f"{n} technicians": {"technicians.count": n} for n in (15, 30)},
    "5 boats, 30 technicians": {"vessels.CTV.count": 5, "technicians.count": 30},
    **{
        f"{n} boats of two crews": {"vessels.CTV.count": n, "vessels.CTV.crews": 2}
        for n in (1, 3, 5)
    },
    "No replacements": {"failures.replacement.rate": 0},
    "Rates halved": {
        f"failures.{name}.rate": rate / 2
        for name, rate in zip(
            ("reset", "minor", "medium", "major", "replacement"),
            (7.5, 3, 0.275, 0.04, 0.08),
            strict=True,
        )
    },
}


def case_with(*changes: dict[str, Any]) -> Case:
    """The example, on 60 replications of its ten years."""
    merged = {key: value for each in changes for key, value in each.items()}
    return load_case(CASE, merged | {"forecast.replications": 60})


def row(name: str, case: Case, costs: bool = False) -> None:
    """Availability in the base case and in each variant."""
    found = compare(case, {key: case.scenario.alternatives[key] for key in VARIANTS})
    figures = [found.baseline, *(other.figures for other in found.alternatives)]
    print(f"{name:32}", *(f"{100 * f['time_availability'].mean:5.1f}" for f in figures), flush=True)
    if costs:
        print(f"{'GBP million a year':32}", *(f"{f['cost'].mean / 1e7:5.1f}" for f in figures))


def sea(name: str, case: Case) -> None:
    """The figures by which a sea is judged."""
    waves, wind = case.record.wave_m, case.record.wind_ms
    storms, known = storm_hours(waves, 1.5), np.isfinite(waves + wind)
    print(
        f"{name}: {len(storms) * 8766 / known.sum():.0f} storms a year, of mean {storms.mean():.0f} h "
        f"and P95 {np.percentile(storms, 95):.0f} h; {np.mean(waves[known] <= 1.5):.0%} calm; "
        f"correlation with the wind {np.corrcoef(waves[known], wind[known])[0, 1]:.2f}"
    )


def main() -> None:
    """Print every figure."""
    os.environ["WINDLEDGER_TEST_DATA"] = str(DATA)
    undone = list(ASSUMPTIONS.values())
    sea("The substitute", case_with())
    sea("Alpha Ventus times 1.85", case_with(undone[0]))
    print("Availability, %: base,", ", ".join(VARIANTS))
    for made, name in enumerate(["None of the assumptions", *ASSUMPTIONS]):
        row(name, case_with(*undone[made:]), costs=made == len(undone))
    print("Each of these on top of all those:")
    for name, changes in OTHERS.items():
        row(name, case_with(changes))
    for other in compare(case_with(), UNPUBLISHED).alternatives:
        print(f"{other.name:32} {100 * other.figures['time_availability'].mean:5.1f}")


if __name__ == "__main__":
    main()
