"""What surrounds every page: sign-in, navigation, filters, and noticing new data."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st

from windledger import open_project
from windledger.api.last_results import LastResults
from windledger.api.project import Project
from windledger.api.visitors import SIGN_IN_VARIABLE, Visitor
from windledger.config.settings import SETTINGS_FILE
from windledger.errors import WindledgerError
from windledger.monitor_ui import address
from windledger.monitor_ui.forms import confirm
from windledger.monitor_ui.widgets import SCRIPT, STYLE, as_text, explained
from windledger.pages.model import synthetic_label
from windledger.pages.selection import PRESETS, Selection, select
from windledger.services.overview.extent import record_extent
from windledger.services.project.coverage import reservation
from windledger.services.project.farm import Farm

PAGES = {
    "overview": ("Overview", "home"),
    "revenue": ("Revenue", "bolt"),
    "availability": ("Availability", "timelapse"),
    "guarantee": ("Guarantee", "gavel"),
    "stops": ("Stops", "front_hand"),
    "failures": ("Failures", "report"),
    "turbine": ("One turbine", "wind_power"),
    "wind": ("Wind and sea", "air"),
    "health": ("Loads and health", "monitor_heart"),
    "costs": ("Costs", "receipt_long"),
    "forecast": ("Forecast", "trending_up"),
    "parts": ("Main components", "settings_suggest"),
    "energy_cost": ("Cost of energy", "payments"),
    "maintenance": ("Maintenance", "build"),
    "report": ("Report", "description"),
    "data": ("Data", "database"),
    "settings": ("Settings", "settings"),
}
_OF_ALL_TIME = ("forecast", "energy_cost", "guarantee", "report", "data", "settings", "fleet")
_WHOLE_FARM, _WITHOUT_PERIOD = (*_OF_ALL_TIME, "revenue"), (*_OF_ALL_TIME, "health", "parts")
_LOOK_EVERY_S = 2
# Every other page opens with the whole record.
_USUAL_PERIODS = {"overview": "12-months", "revenue": "12-months"}
# The browser would fetch a Material icon for its tab from Google.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path d="M12 23V10V1M12 10l8 5M12 10l-8 5" stroke="#0072B2" stroke-width="2.5"/></svg>'
)


@dataclass(frozen=True)
class Visit:
    """What a page is given. `project` has the last results; changes go through the `visitor`."""

    view: Selection
    visitor: Visitor
    project: Project
    fleet: Callable[[], list[Farm]]

    def show_period(self) -> None:
        """The presets, and the days that the chosen one means."""
        view = self.view
        address.bound(
            st.pills,
            "Period",
            "period",
            view.preset,
            list(PRESETS),
            format_func=PRESETS.get,
            label_visibility="collapsed",
            written=lambda new: {"period": new or view.preset, "from": None, "to": None},
        )
        if not (extent := record_extent(view.farm)):
            return
        start, end = view.period.start or extent.start, view.period.end or extent.end
        text = f"The period is {view.span(start, end)}." if start < end else ""
        if extent.is_old and view.preset not in (None, "all"):
            text += " It is counted from the end of the data."
        elif extent.end < end:
            text += f" The data reaches to {view.until(extent.end)}."
        st.caption(as_text(f"{text} Other days can be set in the side bar."))


def show_monitor(folders: list[str]) -> None:
    """Draw the page that the address names."""
    st.set_page_config("Windledger", _ICON, "wide")
    st.html(STYLE + SCRIPT, unsafe_allow_javascript=True)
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
    confirm()
    pages = {
        name: st.Page(
            partial(_page, name, visits), title=title, icon=f":material/{icon}:", url_path=name
        )
        for name, (title, icon) in names.items()
    }
    page = st.navigation(list(pages.values()), expanded=True)
    name = page.url_path or "overview"
    address.arrive(name, pages)
    drawn = _state(folders)
    with explained(), ExitStack() as held:
        if visitors := _visitors(folders, signed_in):
            st.header(page.title, anchor=False)
            visits.append(_visit(visitors, name, held))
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
def _results(folder: str) -> LastResults:
    return LastResults(open_project(folder))


def _visitor(project: Project, signed_in: bool) -> Visitor:
    if not signed_in:
        return Visitor(project)
    return Visitor.of(project, st.user.to_dict(), st.secrets["auth"]["server_metadata_url"])


def _visitors(folders: list[str], signed_in: bool) -> dict[str, tuple[Visitor, LastResults]]:
    """By farm, for those that the visitor may see."""
    pairs = [(_visitor(own.project, signed_in), own) for own in map(_results, folders)]
    farms = {pair[0].project.settings.farm.identity: pair for pair in pairs if pair[0].may_view}
    if not farms:
        st.error(as_text(pairs[0][0].refusal))
        if pairs[0][0].has_expired:
            st.button("Sign in", on_click=st.login, type="primary")
    return farms


def _visit(farms: dict[str, tuple[Visitor, LastResults]], page: str, held: ExitStack) -> Visit:
    visitor, results = farms[
        _filter("farm", "Farm", list(farms)) if len(farms) > 1 else next(iter(farms))
    ]
    with st.spinner("Working out the first results"):
        project = held.enter_context(results.page(of_settings=page == "settings"))
    view, about = select(project.farm), project.settings.farm
    if page not in _WHOLE_FARM and project.farm.turbines:
        view = replace(
            view, turbine=_filter("turbine", "Turbine", ["", *project.farm.turbines.ids]) or None
        )
    only = f", only turbine {view.turbine}" if view.turbine else ""
    st.caption(
        as_text(f"{synthetic_label(about)}{about.name}{only}. Times are in {about.timezone}.")
    )
    # The place is always taken, so that what follows stays as it is when the notice goes.
    notice = st.empty()
    if results.is_behind():
        made = view.minute(project.farm.results.state()[1] // 10**6)
        notice.info(
            f"These are the results of {made}. Newer ones are on the way.", icon=":material/update:"
        )
    with st.empty():
        if text := reservation(project.farm, page):
            st.warning(as_text(f"{text} Editors answer on the Overview."), icon=":material/help:")
    if page not in _WITHOUT_PERIOD:
        view = _with_period(view, _USUAL_PERIODS.get(page, "all"))
    return Visit(view, visitor, project, lambda: [own.shown().farm for _, own in farms.values()])


def _filter(key: str, label: str, options: list[str]) -> str:
    if (wanted := address.given(key)) and wanted not in options:
        st.warning(as_text(f'There is no {key} "{wanted}" here, so that filter is off.'))
    # Another farm has other turbines and other stops.
    others = {name: None for name in st.query_params if name not in ("period", "from", "to")}
    return address.choice(
        st.sidebar.selectbox,
        label,
        key,
        options,
        format_func=lambda name: name or "All",
        written=lambda new: (
            (others if key == "farm" else dict.fromkeys(("stop", "report", "entry"))) | {key: new}
        ),
    )


def _with_period(view: Selection, usual: str) -> Selection:
    first, last = address.given_day("from"), address.given_day("to")
    if first or last:
        view = replace(view, start=first, end=last and last + timedelta(1))
    else:
        view = view.during(preset if (preset := address.given("period")) in PRESETS else usual)
        first, last = view.start, view.end and view.end - timedelta(1)  # type: ignore[assignment, operator]
    days = {"from": first, "to": last}
    for key, label in (("from", "From"), ("to", "Through")):
        address.bound(
            st.sidebar.date_input,
            label,
            key,
            days[key],
            None,
            *address.DAY_LIMITS,
            format="YYYY-MM-DD",
            written=lambda new, key=key: days | {key: new, "period": None},
        )
    if first and last and last < first:
        raise WindledgerError(
            "The period's last day lies before its first. Mend that in the side bar."
        )
    return view


def _state(folders: list[str]) -> object:
    try:
        signed_in = bool(os.environ.get(SIGN_IN_VARIABLE))
        return [
            (own.state(), _visitor(own.project, signed_in).may_view)
            for own in map(_results, folders)
        ]
    except WindledgerError as error:
        return str(error)


@st.fragment(run_every=_LOOK_EVERY_S)
def _watch(folders: list[str], drawn: object) -> None:
    address.hold_the_page()
    if _state(folders) != drawn:
        st.rerun()
