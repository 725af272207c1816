"""Failure rates as they are shown."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from windledger.analytics.reliability import trend
from windledger.notes import Note
from windledger.services.reliability.steady_period import SteadyStretch


@dataclass(frozen=True)
class Total:
    """All the components together."""

    failures: int
    exposure_years: float
    rate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Failures:
    """Rates are per turbine-year of exposure, on the `exposure_basis`: see docs/methods.md."""

    start: datetime
    end: datetime
    confidence: float
    method: str
    exposure_basis: str
    calendar_years: float
    total: Total
    components: pd.DataFrame
    classes: pd.DataFrame
    years: pd.DataFrame
    turbines: pd.DataFrame
    cusum: pd.DataFrame
    steady: SteadyStretch
    laplace: trend.Laplace | None
    power_law: trend.PowerLaw | None
    lives: pd.DataFrame
    alarms: pd.DataFrame
    not_counted: dict[str, int]
    findings: list[str]
    notes: list[Note]
    failures_from: str = "reports"
