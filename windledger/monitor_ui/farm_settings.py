"""The parts of the Settings page that describe the farm: its name, money and zone, and its turbines."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import streamlit as st

from windledger.config.names import CURRENCIES, counted
from windledger.config.times import instant, moment_of
from windledger.config.turbines import Turbine
from windledger.monitor_ui.connecting import zones
from windledger.monitor_ui.forms import done, form
from windledger.monitor_ui.frame import Visit
from windledger.services.project.turbine_edits import listed_turbines

_NUMBERS = {
    "rated_kw": "Rating, kW",
    "rotor_m": "Rotor, m",
    "hub_m": "Hub height, m",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "x_m": "Easting, m",
    "y_m": "Northing, m",
}
_DATES = {"commissioned": "In operation since", "decommissioned": "Retired on"}


def show_farm(visit: Visit) -> None:
    """The name, the currency and the zone."""
    now = visit.visitor.project.settings.farm
    with form("farm", border=True):
        new = {
            "name": st.text_input("The farm's name", now.name).strip(),
            "currency": st.selectbox("Currency", dict.fromkeys([now.currency, *CURRENCIES])),
            "timezone": st.selectbox("Time zone", dict.fromkeys([now.timezone, *zones()])),
        }
        st.caption(
            "Another currency converts no amount. The zone is that in which days and months are "
            "counted; the zone of a file's own times is under Sources."
        )
        changes = {key: value for key, value in new.items() if value != getattr(now, key)}
        if st.form_submit_button("Save", type="primary") and changes:
            visit.visitor.describe_farm(changes)
            done(f"{new['name']} is saved, in {new['currency']} and {new['timezone']}.")


def show_turbines(visit: Visit) -> None:
    """The turbine table, with a way to give all its turbines one type."""
    project = visit.visitor.project
    zone, listed = (
        project.settings.farm.zone,
        listed_turbines(project.folder, project.settings.farm),
    )
    rows = pd.DataFrame(
        map(asdict, listed), columns=["name", "model", *_NUMBERS, *_DATES, "aliases"]
    )
    rows = rows.assign(aliases=rows["aliases"].map("; ".join))
    rows = rows.astype(
        dict.fromkeys(_NUMBERS, float) | dict.fromkeys(("name", "model", "aliases"), "str")
    )
    for key in _DATES:
        moments = (getattr(turbine, key) for turbine in listed)
        rows[key] = pd.Series(
            [at and moment_of(at).astimezone(zone).date() for at in moments], dtype=object
        )
    labels: dict[str, Any] = {
        "name": "Turbine",
        "model": "Model",
        "aliases": "Other names",
        **_NUMBERS,
    }
    labels |= {
        key: st.column_config.DateColumn(text, format="YYYY-MM-DD") for key, text in _DATES.items()
    }
    st.write(
        "Change a cell, add a row, or drop a whole table under Add data. To rename a turbine, keep its old "
        "name among its other names. A turbine that is taken out of the table counts in no figure."
    )
    with form("turbines"):
        edited = st.data_editor(rows, hide_index=True, column_config=labels, num_rows="dynamic")
        for cell, key in zip(st.columns(3), _NUMBERS, strict=False):
            if value := cell.number_input(f"{_NUMBERS[key]}, for all", 0.0, value=None, step=1.0):
                edited = edited.assign(**{key: value})
        if st.form_submit_button("Save", type="primary"):
            turbines = []
            for record in edited.dropna(how="all").to_dict("records"):
                own: Any = {key: value for key, value in record.items() if pd.notna(value)}
                own |= {
                    key: instant(pd.Timestamp(own[key]).date(), zone) for key in own.keys() & _DATES
                }
                others = filter(None, map(str.strip, own.get("aliases", "").split(";")))
                turbines.append(Turbine(**({"name": ""} | own | {"aliases": tuple(others)})))
            visit.visitor.save_turbines(turbines)
            done(f"The table of {counted(len(turbines), 'turbine')} is saved.")
