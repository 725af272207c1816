"""What surrounds every page: sign-in, navigation, filters, and noticing new data."""

import os
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st

from windledger import open_project
from windledger.api.project import Project
from windledger.api.visitors import SIGN_IN_VARIABLE, Visitor
from windledger.config.settings import SETTINGS_FILE
from windledger.errors import WindledgerError
from windledger.monitor_ui.widgets import as_text, confirm, explained
from windledger.pages.model import Selection, select, synthetic_label
from windledger.services.farm.farm import Farm

PAGES = {
    "overview": ("Overview", "home"),
    "failures": ("Failures", "report"),
    "availability": ("Availability", "timelapse"),
    "turbine": ("One turbine", "wind_power"),
    "wind": ("Wind and sea", "air"),
    "health": ("Loads and health", "monitor_heart"),
    "costs": ("Costs", "receipt_long"),
    "forecast": ("Forecast", "trending_up"),
    "energy_cost": ("Cost of energy", "payments"),
    "maintenance": ("Maintenance", "build"),
    "data": ("Data", "database"),
    "settings": ("Settings", "settings"),
}
_LOOK_EVERY_S = 3
# The browser would fetch a Material icon for its tab from Google.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path d="M12 23V10V1M12 10l8 5M12 10l-8 5" stroke="#0072B2" stroke-width="2.5"/></svg>'
)


@dataclass(frozen=True)
class Visit:
    """What a page is given: the selection, who is looking, and all farms that they may see."""

    view: Selection
    visitor: Visitor
    fleet: list[Farm]

    @property
    def project(self) -> Project:
        """The project that the page is about."""
        return self.visitor.project


def show_monitor(folders: list[str]) -> None:
    """Draw the page that the address names."""
    st.set_page_config("Windledger", _ICON, "wide")
    st.html("<style>.block-container { padding: 2.5rem 2.5rem 5rem }</style>")
    signed_in = bool(os.environ.get(SIGN_IN_VARIABLE))
    names = PAGES | ({"fleet": ("Fleet", "hub")} if len(folders) > 1 else {})
    if signed_in and not st.user.get("is_logged_in"):
        doors = [st.Page(_sign_in, title="Sign in", url_path=name) for name in names]
        st.navigation(doors, position="hidden").run()
        return
    if not (signed_in or Path(folders[0], SETTINGS_FILE).exists()):
        from windledger.monitor_ui.connecting import show_set_up

        doors = [
            st.Page(partial(show_set_up, Path(folders[0])), title="Set up", url_path=name)
            for name in names
        ]
        st.navigation(doors, position="hidden").run()
        return
    visits: list[Visit] = []
    st.session_state["titles"] = []
    drawn = _state(folders)
    confirm()
    page = st.navigation(
        [
            st.Page(
                partial(_page, name, visits), title=title, icon=f":material/{icon}:", url_path=name
            )
            for name, (title, icon) in names.items()
        ],
        expanded=True,
    )
    with explained():
        if visit := _visit(folders, signed_in):
            visits.append(visit)
            farm = visit.project.settings.farm
            st.header(page.title, anchor=False)
            st.caption(
                as_text(f"{synthetic_label(farm)}{farm.name}. Times are in {farm.timezone}.")
            )
            if "connected" in st.session_state:
                from windledger.monitor_ui.connecting import show_outcome

                show_outcome()
            page.run()
    with st.sidebar:
        _watch(folders, drawn)
        if signed_in:
            st.button("Sign out", on_click=st.logout)


def _sign_in() -> None:
    st.header("Windledger", anchor=False)
    st.button("Sign in", on_click=st.login, type="primary")


def _page(name: str, visits: list[Visit]) -> None:
    import_module(f"windledger.monitor_ui.{name}").show(visits[0])


@st.cache_resource(show_spinner=False)
def _project(folder: str) -> Project:
    return open_project(folder)


def _visit(folders: list[str], signed_in: bool) -> Visit | None:
    # An address that its provider has not verified may be anyone's.
    verified = signed_in and str(st.user.get("email_verified")).lower() != "false"
    email = str(st.user.get("email") or "") if verified else None
    visitors = [Visitor(_project(folder), email, signed_in) for folder in folders]
    farms = {v.project.settings.farm.identity: v for v in visitors if v.may_view}
    if not farms:
        st.error(as_text(f"{email or 'This account'} is not among the viewers. Ask to be added."))
        return None
    visitor = farms[_choice("farm", "Farm", list(farms)) if len(farms) > 1 else next(iter(farms))]
    start, last = _day("from", "From"), _day("to", "Through")
    turbine = _choice("turbine", "Turbine", ["", *visitor.project.farm.turbines.ids])
    view = select(visitor.project.farm, start, last and last + timedelta(1), turbine or None)
    return Visit(view, visitor, [other.project.farm for other in farms.values()])


def _choice(key: str, label: str, options: list[str]) -> str:
    wanted = st.session_state.get(key, st.query_params.get(key))
    if wanted and wanted not in options:
        st.sidebar.warning(as_text(f'There is no {key} "{wanted}" here, so that filter is off.'))
    st.session_state[key] = wanted if wanted in options else options[0]
    chosen = st.sidebar.selectbox(label, options, key=key, format_func=lambda name: name or "All")
    _in_address(key, chosen)
    return chosen


def _day(key: str, label: str) -> date | None:
    limits = date(1970, 1, 2), date(2100, 1, 1)
    if key not in st.session_state:
        try:
            st.session_state[key] = min(
                max(date.fromisoformat(st.query_params.get(key, "")), limits[0]), limits[1]
            )
        except ValueError:
            st.session_state[key] = None
    day = st.sidebar.date_input(label, None, *limits, key=key, format="YYYY-MM-DD")
    _in_address(key, day.isoformat() if day else "")
    return day


def _in_address(key: str, value: str) -> None:
    """Streamlit empties the query on each change of page, so it is written on every run."""
    if value and st.query_params.get(key) != value:
        st.query_params[key] = value
    elif not value and key in st.query_params:
        del st.query_params[key]


def _state(folders: list[str]) -> object:
    try:
        return [_project(folder).state() for folder in folders]
    except WindledgerError as error:
        return str(error)


@st.fragment(run_every=_LOOK_EVERY_S)
def _watch(folders: list[str], drawn: object) -> None:
    if _state(folders) != drawn:
        st.rerun()
