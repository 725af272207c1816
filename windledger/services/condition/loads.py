"""Fatigue damage by turbine and part, its growth, and the life that is left where one is given."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.loads.damage import (
    Calibration,
    expected_damage,
    modelled_inflow,
    p90_factor,
    unmeasured_error,
)
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.condition import Part
from windledger.config.names import listing
from windledger.config.times import DAY_S, YEAR_S
from windledger.config.words import in_sentence, words
from windledger.db.derived import DAMAGE_MONTHS
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.condition.load_flags import flag_notes
from windledger.services.condition.load_model import (
    LoadModel,
    load_model,
    parts_of,
)
from windledger.services.condition.measured_cycles import measured_cycles
from windledger.services.condition.months import Month, scada_months
from windledger.services.condition.scada_summaries import DAMAGE_SECTORS, scada_summaries
from windledger.services.condition.vanes import vanes
from windledger.services.project.coverage import import_notes, in_service
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.project.turbines import Turbines
from windledger.services.signals.grids import farm_extent
from windledger.services.signals.sensors import mast_note
from windledger.services.wind.site import WAKE_SPEEDS_MS, site_of, site_wakes
from windledger.services.work_orders.maintenance import (
    JOBS_REST_ON,
    component_list,
    component_named,
    maintenance_record,
    replacements,
)
from windledger.services.work_orders.register import stated_exchanges

SLOTS_A_YEAR = YEAR_S / SLOT_S


@dataclass(frozen=True)
class Loads:
    """`relative` is damage over the reference turbine's, and `wear` its rate over the fleet's.

    `basis` is "load surface" or "relative index". The columns on life are NaN unless one is given.
    Damage is `measured_share` by the turbine's own load sensor, `modelled_share` from its SCADA,
    and `filled_share` for time without either. `damage_error` is the doubt that results.
    """

    reference: str | None
    turbines: pd.DataFrame
    months: pd.DataFrame = field(metadata={"json": False})
    sectors: pd.DataFrame
    surfaces: pd.DataFrame
    calibration: Calibration | None
    measured: pd.DataFrame
    spectra: pd.DataFrame
    notes: list[Note]
    flags: pd.DataFrame = field(default_factory=pd.DataFrame)


def _damage_rows(farm: Farm, found: Loads) -> pd.DataFrame | None:
    if found.months.empty:
        return None
    days = found.months["month"].to_numpy("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return found.months[["turbine", "part", "relative"]].assign(day=days)


@result(
    rests_on=(*JOBS_REST_ON, "loads"),
    version=today,
    slow=True,
    tables=[DAMAGE_MONTHS],
    rows=_damage_rows,
)
def loads(farm: Farm) -> Loads:
    """Up to today."""
    measured, spectra, flags, slow = measured_cycles(farm)
    empty = pd.DataFrame()
    if not (farm_extent(farm) or len(measured) or len(flags)):
        cure = 'Add a source with kind = "scada" or kind = "loads" and import it.'
        lack = Note("no-loads", "There is no SCADA and no measured load.", cure, "scada")
        raise DataLacking(lack.followed_by(import_notes(farm, "loads", "scada")))
    if not farm_extent(farm):
        return Loads(
            None,
            empty,
            empty,
            empty,
            empty,
            None,
            measured,
            spectra,
            [
                Note(
                    "no-scada",
                    "Damage on every turbine needs SCADA.",
                    'Add a source with kind = "scada".',
                    "scada",
                ),
                *flag_notes(flags),
                *import_notes(farm, "loads"),
            ],
            flags,
        )
    model, days = load_model(farm), scada_summaries(farm).days
    seen = days.filter(regex="^(turbine$|damage |slots )").groupby("turbine").sum()
    usable = [part for part in model.laws if seen[f"damage {part}"].sum() > 0]
    if not usable:
        raise DataLacking(
            Note(
                "no-load-signals",
                "Damage needs SCADA with power and wind speed, and the turbines' rated power.",
                "Map power_kw and wind_speed_ms, and give rated_kw in the turbine table.",
                "scada",
            )
        )
    chosen = farm.settings.loads.reference
    reference = (
        farm.turbines.name_of(chosen) if chosen else str((seen[f"damage {usable[0]}"] > 0).idxmax())
    )
    notes = model.notes + import_notes(farm, "loads") + mast_note(farm, "The inflow", "wind_speed")
    notes += flag_notes(flags) + vanes(farm).notes
    rates = _rates(farm, model, seen, usable, notes)
    jobs, breakdown, tables = maintenance_record(farm).jobs, farm.settings.breakdown, []
    farm_days = (days, scada_months(farm), farm.turbines, farm.calendar.today())
    stated, names = stated_exchanges(farm), ComponentNames(breakdown)
    for name in usable:
        part = parts_of(farm.settings)[name]
        component = component_named(
            breakdown, component_list(jobs, breakdown), part.component, name
        )
        is_own = stated["component"].map(names.default_of) == (
            names.default_of(component) or component
        )
        renewed = pd.concat(
            [replacements(jobs, component), stated[is_own | (stated["component"] == component)]]
        )
        renewed = renewed[["turbine", "time"]].sort_values("time")
        factor = slow.get(name, 1.0) if model.laws[name].surface else 1.0
        if factor > 1.005:
            notes.append(
                Note(
                    "slow-cycles",
                    f"Cycles that last beyond ten minutes add {factor - 1:.0%} to the measured damage "
                    f"of {in_sentence(name)}, and so to every turbine's.",
                    weight="basis",
                )
            )
        tables.append(
            _part(*farm_days, renewed, model, name, part, component, rates[name], reference, factor)
        )
    sectors = scada_summaries(farm).sectors.groupby(["turbine", "sector"])[usable].sum()
    sectors = (
        (sectors / sectors.groupby("turbine").transform("sum"))
        .rename_axis(columns="part")
        .stack()
        .dropna()
    )
    sectors = sectors.rename("share").reset_index()
    sectors["direction_deg"] = sectors.pop("sector") * 360 / DAMAGE_SECTORS
    surfaces = [
        {"part": name, "turbines": listing(model.instrumented[name])}
        | {
            key: getattr(law.surface, key)
            for key in ("m", "form", "records", "error", "damage_error")
        }
        for name, law in model.laws.items()
        if law.surface
    ]
    turbines, months = (pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True))
    notes += _notes(model, turbines)
    calibration = model.calibration if model.calibration.records else None
    return Loads(
        reference,
        turbines,
        months,
        sectors,
        pd.DataFrame(surfaces),
        calibration,
        measured,
        spectra,
        notes,
        flags,
    )


def _rates(
    farm: Farm, model: LoadModel, seen: pd.DataFrame, parts: list[str], notes: list[Note]
) -> dict[str, pd.Series]:
    """Each turbine's expected damage in a slot: for gaps, and for the future.

    The wake model and the wind climate give its share; the fleet's record gives the level.
    """
    seen, climate, wakes = (
        seen.reindex(farm.turbines.ids),
        scada_summaries(farm).climate.query("sector >= 0"),
        site_wakes(farm),
    )
    own = {part: seen[f"damage {part}"] / seen[f"slots {part}"] for part in parts}
    if wakes is None or climate.empty:
        notes.append(
            Note(
                "no-wake-model",
                "Without a layout and wind directions, gaps and the future take each turbine's own "
                "mean rate.",
            )
        )
        return {part: rate.fillna(rate.mean()) for part, rate in own.items()}
    shares = np.zeros((DAMAGE_SECTORS, len(WAKE_SPEEDS_MS)))
    np.add.at(shares, (climate["sector"], climate["speed"].astype(int) - 1), climate["count"])
    width, site = 360 // DAMAGE_SECTORS, site_of(farm.turbines, farm.settings, farm.folder)
    shares = np.roll(np.repeat(shares, width, axis=0), -(width // 2), axis=0)
    power = site.curve.power(wakes.local_ms)
    inflow, rates = modelled_inflow(wakes, model.ambient_turbulence, power), {}
    for part in parts:
        expected = pd.Series(
            expected_damage(model.laws[part], inflow, power / site.curve.rated_kw, shares),
            seen.index,
        )
        level = (expected * seen[f"slots {part}"]).sum()
        rates[part] = (
            expected * seen[f"damage {part}"].sum() / level
            if level
            else own[part].fillna(own[part].mean())
        )
    notes += site.notes
    return rates


def _part(
    summary_days: pd.DataFrame,
    months: list[Month],
    turbines: Turbines,
    today: int,
    renewed: pd.DataFrame,
    model: LoadModel,
    name: str,
    part: Part,
    component: str,
    rate: pd.Series,
    reference: str,
    slow_cycles: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A part on every turbine, and its damage at the end of each month. `slow_cycles` multiply it."""
    renewals = renewed.groupby("turbine")["time"].agg(list)
    ends = np.array([*(month.end for month in months), max(today, months[-1].end)])
    columns = [f"{kind} {name}" for kind in ("damage", "slots", "beyond", "measured")]
    rows, growth = [], []
    times, daily = (
        summary_days["time"].to_numpy(),
        summary_days.reindex(columns=columns).fillna(0).to_numpy(),
    )
    for turbine_name, days in sorted(summary_days.groupby("turbine").indices.items()):
        turbine = turbines[turbines.ids[turbine_name]]
        starts = np.array(
            [turbine.commissioned or months[0].start, *renewals.get(turbine_name, [])]
        )
        born = np.maximum.accumulate(starts)[(np.searchsorted(starts, ends, "right") - 1).clip(0)]
        edges = np.append(times[days], times[days[-1]] + DAY_S)
        totals = np.vstack([np.zeros(4), daily[days].cumsum(axis=0)])
        damage, slots, beyond, measured = (
            np.interp(ends, edges, t) - np.interp(born, edges, t) for t in totals.T
        )
        lived = (
            spans.elapsed(in_service(turbine), ends) - spans.elapsed(in_service(turbine), born)
        ).clip(0) / SLOT_S
        filled = (lived - slots).clip(0) * rate[turbine_name]
        total = damage.clip(0) + filled
        amounts = {"measured": measured, "modelled": (damage - measured).clip(0), "filled": filled}
        amounts["extrapolated"] = beyond
        row = {"turbine": turbine_name, "years": lived[-1] / SLOTS_A_YEAR, "damage": total[-1]}
        rows.append(row | {f"{k}_share": v[-1] / (total[-1] or np.nan) for k, v in amounts.items()})
        growth.append(total[:-1])
    table, law = pd.DataFrame(rows).set_index("turbine"), model.laws[name]
    unit, fleet = table.loc[reference, "damage"] or np.nan, rate.mean()
    table = table.assign(
        part=name,
        component=component,
        basis="load surface" if law.surface else "relative index",
        m=law.m,
        relative=table["damage"] / unit,
        equivalent_load=(slow_cycles * table["damage"] / table["years"] / SLOTS_A_YEAR)
        ** (1 / law.m)
        if law.surface
        else np.nan,
        wear=rate / fleet,
        effective_age_years=table["damage"] / fleet / SLOTS_A_YEAR,
        extrapolated_share=table["extrapolated_share"] if law.surface else np.nan,
    )
    capacity = np.nan
    if part.design_load and law.surface:
        capacity = part.design_load**law.m * part.design_years * SLOTS_A_YEAR / slow_cycles
    elif part.reference_life_years:
        capacity = rate[reference] * part.reference_life_years * SLOTS_A_YEAR
    # A part that is new today has all of its life still to be modelled.
    shares = table[["modelled_share", "filled_share", "extrapolated_share"]]
    shares = shares.fillna({"filled_share": 1}).fillna(0).to_numpy().T
    error = np.hypot(part.damage_error, unmeasured_error(law, model.has_deviation, *shares))
    table["damage_error"], doubt = error, p90_factor(error)
    consumed, yearly = table.pop("damage") / capacity, rate * SLOTS_A_YEAR / capacity
    table = table.assign(life_years=capacity / fleet / SLOTS_A_YEAR)
    for suffix, left, factor in (("", "", 1), ("_p10", "_p90", 1 / doubt), ("_p90", "_p10", doubt)):
        table[f"consumed{suffix}"] = consumed * factor
        table[f"remaining_years{left}"] = ((1 - consumed * factor) / (yearly * factor)).clip(
            lower=0
        )
    history = pd.MultiIndex.from_product(
        [table.index, [month.name for month in months]], names=["turbine", "month"]
    ).to_frame(index=False)
    return table.reset_index(), history.assign(part=name, relative=np.concatenate(growth) / unit)


def _notes(model: LoadModel, turbines: pd.DataFrame) -> list[Note]:
    notes = []
    if indices := [part for part, law in model.laws.items() if not law.surface]:
        notes.append(
            Note(
                "relative-indices",
                f"{listing(map(words, indices))}: relative indices from SCADA alone. They rank "
                "turbines, and are no measured loads.",
            )
        )
    if not model.has_deviation:
        notes.append(
            Note(
                "turbulence-modelled",
                "SCADA has no spread of the wind speed, so turbulence is modelled: "
                f"{model.ambient_turbulence:.1%} ambient ({model.ambient_origin}), and what wakes add.",
                "Map wind_speed_std_ms if it has one.",
            )
        )
    elif not model.calibration.records:
        notes.append(
            Note(
                "turbulence-uncalibrated",
                "The nacelle's turbulence is taken as it is: calibrating it needs a mast that "
                "records the wind's spread.",
                "Give its anemometer a std_column.",
            )
        )
    if not model.rated_speeds:
        notes.append(
            Note(
                "torque-assumed",
                "SCADA has no rotor or generator speed, so torque takes a usual variable-speed curve.",
            )
        )
    if (filled := turbines["filled_share"].mean()) > 0.2:
        notes.append(
            Note(
                "damage-filled",
                f"{filled:.0%} of the damage is filled in, for time in service without SCADA.",
            )
        )
    if turbines["consumed"].notna().any():
        notes.append(
            Note(
                "life-band",
                "The band of a life widens with the damage that is modelled or filled in, by assumed "
                "errors.",
                weight="basis",
            )
        )
    if (beyond := turbines.loc[turbines["extrapolated_share"] > 0.1, "turbine"]).any():
        notes.append(
            Note(
                "damage-extrapolated",
                f"Over a tenth of the damage of {listing(map(in_sentence, beyond.unique()))} lies "
                "outside the measured conditions.",
            )
        )
    return notes
