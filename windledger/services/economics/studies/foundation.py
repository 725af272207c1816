"""A gravity base over a range of radii."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics.economics.foundation import Screening, screen
from windledger.config.loading import read_toml, validated
from windledger.config.scenario import Changes, with_changes
from windledger.config.studies import FoundationStudy
from windledger.notes import Note


@dataclass(frozen=True)
class Foundation:
    """`smallest` is None where no radius passes. The costs are for one unit."""

    currency: str
    radii: pd.DataFrame
    smallest: Screening | None
    installation: float
    cable: float
    notes: list[Note]


def run(path: Path, changes: Changes) -> Foundation:
    """The study in a file."""
    case = validated(FoundationStudy, with_changes(read_toml(path), changes), path.name)
    radii = np.arange(case.radius_m[0], case.radius_m[1] + 1e-9, case.radius_step_m).round(6)
    found = [screen(case, radius) for radius in radii.tolist()]
    smallest = next((each for each in found if each.passes), None)
    notes = [
        Note(
            "screening",
            "SCREENING, NOT DESIGN: no safety factors, soil, sliding, ice, fatigue or dynamics.",
            weight="grave",
        )
    ]
    if smallest is found[0]:
        notes.append(
            Note(
                "least-radius",
                "The least radius that was tried passes already.",
                "Try smaller ones.",
            )
        )
    cable = case.cable_km * 1000 * case.cable_per_m / case.count
    return Foundation(
        case.currency, pd.DataFrame(found), smallest, sum(case.installation.values()), cable, notes
    )
