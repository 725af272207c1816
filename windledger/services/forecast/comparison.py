"""Alternatives beside the baseline, each meeting the same failures and the same weather."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from windledger.analytics.forecasting.distribution import (
    Difference,
    Distribution,
    paired_difference,
    summarise,
)
from windledger.config.scenario import flattened
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.forecast.simulation import Case
from windledger.services.project.executors import Executor
from windledger.services.project.progress import ShareDone

SHARED = ("forecast.years", "forecast.seed", "forecast.replications", "farm.start")


@dataclass(frozen=True)
class Alternative:
    """`cost_and_loss` is direct cost plus lost revenue; `chance_cheaper` goes by it if it is known."""

    name: str
    changes: dict[str, Any]
    figures: dict[str, Distribution]
    differences: dict[str, Difference]
    chance_cheaper: float


@dataclass(frozen=True)
class Comparison:
    """Figures are summed over `years`."""

    currency: str
    years: int
    replications: int
    baseline: dict[str, Distribution]
    alternatives: list[Alternative]
    notes: list[Note]


def compare(
    case: Case,
    alternatives: Mapping[str, Mapping[str, Any]] | None = None,
    progress: ShareDone = None,
    executor: Executor | None = None,
) -> Comparison:
    """Run the case and its alternatives; by default those of its own settings."""
    given = {
        name: flattened(changes)
        for name, changes in (alternatives or case.scenario.alternatives).items()
    }
    if not given:
        raise SettingsError(
            "There is nothing to compare. Add [alternatives.NAME], or give --with KEY=VALUE."
        )
    if shared := [key for changes in given.values() for key in changes if key in SHARED]:
        raise SettingsError(
            f"{shared[0]} must be the same for all alternatives. Take it out of them."
        )
    case = case.settled()
    cases = [
        case,
        *(
            case.changed(changes, f'Alternative "{name}"').settled()
            for name, changes in given.items()
        ),
    ]

    def tell(number: int, done: float) -> None:
        if progress:
            progress((number + done) / len(cases))

    figures, notes = [], list[Note]()
    for number, (name, each) in enumerate(zip(["", *given], cases, strict=True)):
        simulated = each.run(partial(tell, number), executor)
        figures.append(simulated.figures())
        notes += [
            note.led_by(f"{name}:") if name else note
            for note in simulated.notes(each.notes)
            if note not in notes
        ]
    base, results = figures[0], []
    for (name, changes), own in zip(given.items(), figures[1:], strict=True):
        apart = {key: own[key] - base[key] for key in own if key in base}
        results.append(
            Alternative(
                name,
                changes,
                {key: summarise(draws) for key, draws in own.items()},
                {key: paired_difference(draws) for key, draws in apart.items()},
                float(np.mean(apart.get("cost_and_loss", apart["cost"]) < 0)),
            )
        )
    baseline, scenario = {key: summarise(draws) for key, draws in base.items()}, case.scenario
    return Comparison(
        scenario.farm.currency,
        max(scenario.forecast.years),
        len(base["cost"]),
        baseline,
        results,
        notes,
    )
