"""Measured energy, by month and turbine."""

from windledger.pages.comparing import before, share_known
from windledger.pages.condition import on_map
from windledger.pages.model import Block, Chart, Section, Table
from windledger.pages.months import Months
from windledger.pages.selection import Selection
from windledger.services.signals.production import (
    Production,
    measured_period,
    measured_production,
    metered_period,
)

_Covered = tuple[int, int, float]


def energy_text(mwh: float) -> str:
    """An energy in its fitting unit."""
    return f"{mwh / 1000:,.1f} GWh" if abs(mwh) >= 10_000 else f"{mwh:,.{int(abs(mwh) < 100)}f} MWh"


def production_in(view: Selection) -> tuple[Production, _Covered]:
    """The selection's energy, and the time that it rests on."""
    found = measured_production(view.farm, view.period, view.turbine)
    first, last = (measured_period if found.measured_by == "SCADA" else metered_period)(
        view.farm
    ) or (0, 0)
    start, end = view.period
    return found, (max(start or first, first), min(end or last, last), found.coverage)


def energy_by_month(view: Selection, found: Production, covered: _Covered) -> Chart:
    """Each month opens into its turbines, or with a turbine into that one's records."""
    rows, page = found.months, "turbine" if view.turbine else "wind"
    months = Months(view, rows["month"], *covered[:2], page, rows["coverage"] < 0.9)
    return months.chart(
        "Energy by month", [months.bars(rows["energy_mwh"])], "MWh", half=True, height=400
    )


def production(view: Selection) -> Section:
    """The selected period and turbine."""
    found, covered = production_in(view)
    energies = found.turbines.set_index("turbine")["energy_mwh"]
    blocks: list[Block] = [
        energy_by_month(view, found, covered),
        on_map(view, "Energy by turbine", energies, "MWh", "turbine"),
        *tables(view, found),
    ]
    text = (
        f"{view.turbine or 'The farm'} made {found.energy_mwh:,.0f} MWh, in the "
        f"{share_known(view, covered):.0%} of the time that {found.measured_by} covers."
    )
    if found.metered_mwh is not None and found.measured_by == "SCADA":
        text += f" The meter counted {found.metered_mwh:,.0f} MWh."
    earlier = before(view, production_in, lambda pair: pair[1])
    lead = f"Before: {earlier[0].energy_mwh:,.0f} MWh." if earlier else ""
    return Section(text, blocks, found.notes, lead)


def tables(view: Selection, found: Production) -> list[Table]:
    """Energy and wind by turbine and by month."""
    columns = {"energy_mwh": "Energy, MWh|,.1f", "wind_speed_ms": "Wind, m/s|.2f"}
    columns |= {"capacity_factor": "Capacity factor|.1%", "coverage": "Coverage|.1%"}
    return [
        Table(
            "Production by turbine",
            found.turbines,
            {"turbine": "Turbine"} | columns,
            True,
            about="The capacity factor is the mean power over the rated power.",
            link=lambda row: view.link("turbine", turbine=row.turbine),
        ),
        Table(
            "Production by month",
            found.months,
            {"month": "Month"}
            | columns
            | ({"metered_mwh": "Metered, MWh|,.1f"} if "metered_mwh" in found.months else {}),
            True,
            link=lambda row: view.in_month(row.month).link("wind"),
        ),
    ]
