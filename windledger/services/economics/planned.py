"""The planning figure, with its returns and its sensitivity."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from windledger.analytics.economics import lifecycle
from windledger.analytics.economics.lifecycle import SENSITIVITY_STEPS, Returns
from windledger.config.costs import Economics
from windledger.config.loading import read_toml, validated
from windledger.config.scenario import Changes, with_changes
from windledger.notes import Note
from windledger.services.forecast.lifetime import require


@dataclass(frozen=True)
class Planned:
    """`terms` add up to `cost_per_mwh`. `sensitivity` has that cost for each `input` and `factor`."""

    currency: str
    cost_per_mwh: float
    terms: dict[str, float]
    real_rate: float
    investment: float
    interest_during_construction: float
    annual_energy_mwh: float
    returns: Returns | None
    sensitivity: pd.DataFrame
    notes: list[Note]


def planned(
    plan: Economics, currency: str, energy_by_wind: dict[float, float] | None = None
) -> Planned:
    """`energy_by_wind` is the energy's factor at each factor on the wind, unless the plan has its own."""
    require(plan)
    life, notes = lifecycle.planned_life(plan), []
    if plan.wind_elasticity:
        energy_by_wind = {step: step**plan.wind_elasticity for step in SENSITIVITY_STEPS}
    elif not energy_by_wind:
        notes.append(
            Note(
                "no-wind-sensitivity",
                "Sensitivity to wind speed needs a mast and a power curve.",
                "Or state [economics] wind_elasticity.",
            )
        )
    if (prices := lifecycle.prices_per_mwh(plan, len(life.om))) is None:
        notes.append(
            Note(
                "no-energy-price",
                "NPV, IRR and payback need the price of a MWh for the whole life.",
                "Set price_per_mwh or tariffs under [economics].",
                "economics",
            )
        )
    rows = [
        (name, step, cost)
        for name, costs in lifecycle.sensitivity(plan, energy_by_wind).items()
        for step, cost in zip(SENSITIVITY_STEPS, costs, strict=True)
    ]
    paid = plan.investment or sum(item.cost for item in plan.investments.values())
    terms = {name: float(value) for name, value in life.terms().items()}
    return Planned(
        currency=currency,
        cost_per_mwh=sum(terms.values()),
        terms=terms,
        real_rate=life.rate,
        investment=paid,
        interest_during_construction=life.investment - paid,
        annual_energy_mwh=float(life.energy_mwh[0]),
        returns=None if prices is None else lifecycle.returns(life, prices),
        sensitivity=pd.DataFrame(rows, columns=["input", "factor", "cost_per_mwh"]),
        notes=notes,
    )


def planned_from_file(path: str | Path, changes: Changes | None = None) -> Planned:
    """From the [economics] table of any TOML file."""
    data = with_changes(read_toml(Path(path)), changes or {})
    plan = validated(Economics, data.get("economics", {}), f"[economics] in {Path(path).name}")
    return planned(plan, str(data.get("farm", {}).get("currency", "EUR")))
