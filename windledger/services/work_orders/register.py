"""The exchanges of parts that the owner states for the time before the work orders."""

import pandas as pd

from windledger.analytics.texts.labels import ComponentNames
from windledger.config.names import listing
from windledger.config.vocabulary import MAIN_COMPONENTS
from windledger.errors import SettingsError
from windledger.ingest.turbine_table import read_parts
from windledger.services.project.farm import Farm

NO_EXCHANGES = pd.DataFrame({"turbine": [], "component": [], "time": []}).astype(
    {"turbine": "str", "component": "str", "time": "int64"}
)


def stated_exchanges(farm: Farm) -> pd.DataFrame:
    """Those of [farm] parts up to today, with `turbine`, `component` and `time`."""
    about, breakdown = farm.settings.farm, farm.settings.breakdown
    if not about.parts:
        return NO_EXCHANGES
    rows, problems, names = [], [], ComponentNames(breakdown)
    for line, name, text, at in read_parts(farm.folder / about.parts, about):
        turbine, component = farm.turbines.roster.find(name), breakdown.find(text) or text
        if not turbine:
            problems.append(f"line {line}: {farm.turbines.roster.why_unknown(name)}")
        elif not (breakdown.find(text) or names.default_of(text)):
            known = listing(MAIN_COMPONENTS)
            problems.append(
                f'line {line}: "{text}" is no known component. The main ones are {known}.'
            )
        elif at <= farm.calendar.now():
            rows.append((turbine, component, int(at)))
        elif not farm.calendar.until:
            problems.append(
                f"line {line}: its date lies ahead. List such work under [[forecast.planned]]."
            )
    if problems:
        raise SettingsError(
            f"{about.parts} needs mending:" + "".join(f"\n- {p}" for p in problems[:30])
        )
    return pd.DataFrame(rows, columns=NO_EXCHANGES.columns).astype(NO_EXCHANGES.dtypes)
