"""Checking a guess at a file's kind and columns against what its first rows hold."""

import re
from collections.abc import Iterator

import pandas as pd

from windledger.config.names import listing
from windledger.config.quantities import REQUIRED, TIME_COLUMN, Kind
from windledger.ingest.column_roles import TURBINE_NAME, Roles, may_be_spent
from windledger.ingest.headers import matches
from windledger.ingest.profiling import Column, plain
from windledger.ingest.roster import Roster

KIND = "kind"
# Fewer rows than these show no pattern.
_TELLING_ROWS = 24
_NUMBERED_NAME = r"(?=.*\d)(?=.*[^\W\d])[^\s.,:]{1,20}( \S{1,8})?"
_NEEDED = {"costs": ("cost",), "meter": ("energy_mwh",), "prices": ("price_per_mwh",)}


def contradictions(
    columns: list[Column], kind: Kind, roles: Roles, roster: Roster, names_a_turbine: bool
) -> dict[str, str]:
    """Why the rows do not bear the guess out: by KIND, or by that of our columns which is in doubt.

    `names_a_turbine` says whether the file's name or its header does.
    """
    used = {column.name for own in roles.values() for column in own}
    free = [column for column in columns if column.name not in used and len(column.cells)]
    clock, found = roles.get(TIME_COLUMN[kind], []), dict[str, str]()
    for ours in (TIME_COLUMN[kind], *REQUIRED.get(kind, ()), *_NEEDED.get(kind, ())):
        if ours not in roles:
            found[ours] = "None of its headings is known for that."
    is_series = "end" not in roles and "duration" not in roles and _is_a_series(clock)
    if kind in ("costs", "maintenance") and is_series:
        found[KIND] = "Its rows come at a steady step of less than a day, which no books do."
    is_work = roles.keys() & {"work_order", "maintenance_type", "cost", "repair_class"}
    if kind == "maintenance" and not is_work and any("inspe" in plain(c.name) for c in clock):
        found[KIND] = "It is dated by inspections, whose findings are no failures."
    if kind == "scada":
        found |= _of_power(roles, free)
    if kind in ("scada", "status", "maintenance", "inspections"):
        found |= _of_turbines(kind, roles, free, roster, names_a_turbine)
    priced = any("cost" in ours for ours in roles)
    if kind == "maintenance" and not priced and sum(map(may_be_spent, free)):
        found["cost"] = "It has amounts of money, and none is known to be the job's cost."
    return found


def _is_a_series(clock: list[Column]) -> bool:
    if len(clock) != 1 or not clock[0].is_time:
        return False
    gaps = clock[0].times.drop_duplicates().sort_values().diff().dropna()
    return (
        len(gaps) >= _TELLING_ROWS
        and gaps.value_counts(normalize=True).max() > 0.9
        and gaps.median() <= pd.Timedelta(hours=1)
    )


def _follows(power: Column, wind: Column) -> float | None:
    """Their rank correlation while the turbine runs below rated; None if the wind hardly varies there."""
    both = pd.DataFrame({"power": power.numbers, "wind": wind.numbers}).dropna()
    both = both[both["wind"].between(3, 12) & (both["power"] != 0)]
    if len(both) < _TELLING_ROWS or both["wind"].quantile([0.1, 0.9]).diff().iloc[-1] < 3:
        return None
    # A steady value is what a curtailed turbine gives.
    return float(both.rank().corr().iloc[0, 1]) if both["power"].nunique() > 2 else None


def _of_power(roles: Roles, free: list[Column]) -> Iterator[tuple[str, str]]:
    if "wind_speed_ms" not in roles:
        return
    [wind] = roles["wind_speed_ms"]
    if "power_kw" in roles:
        [power] = roles["power_kw"]
        if (rise := _follows(power, wind)) is not None and rise < 0.3:
            yield "power_kw", f'"{power.name}" does not rise with "{wind.name}".'
    else:
        others = [c for c in free if c.is_number and not matches(wind.name, [c.name])]
        rising = [c for c in others if (_follows(c, wind) or 0) > 0.7]
        # Rotor speeds and the wind's own extremes rise with it too, but over a far smaller range.
        if able := [c for c in rising if c.numbers.max() > 8 * c.numbers.quantile(0.1)]:
            named = listing((f'"{column.name}"' for column in able), 4)
            yield (
                "power_kw",
                f"No heading is known for power, but these rise with the wind: {named}.",
            )


def _of_turbines(
    kind: Kind, roles: Roles, free: list[Column], roster: Roster, named: bool
) -> Iterator[tuple[str, str]]:
    if "turbine" in roles:
        [own] = roles["turbine"]
        alike = own.share(f".*{TURBINE_NAME}.*") > 0.5 or any(map(roster.find, own.cells[:20]))
        if len(own.cells) >= _TELLING_ROWS and own.cells.is_unique and not alike:
            yield "turbine", f'No name in "{own.name}" recurs, as those of turbines would.'
        return
    clock = pd.DataFrame({c.name: c.cells for c in roles.get(TIME_COLUMN[kind], [])})
    able = [c for c in free if 1 < c.cells.nunique() <= len(c.cells) / 2 and not c.is_time]
    if kind == "scada" and able and clock.duplicated().mean() > 0.4:
        yield "turbine", "Each time has several rows, and no heading is known for the turbine."
    elif kind != "scada" and not named and any(c.share(_NUMBERED_NAME) > 0.9 for c in able):
        yield "turbine", "No heading is known for the turbine."


def has_turbine_name(path: str, roster: Roster) -> bool:
    """Whether a file's or a sheet's name has that of a turbine."""
    return bool(
        roster.in_path(path) or re.search(rf"(?i)(?<![^\W_]){TURBINE_NAME}(?![^\W_])", path)
    )
