"""The top of the Forecast page: the table by budget year, its workbook, and freezing a budget."""

from functools import partial

import streamlit as st

from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_section, show_view
from windledger.monitor_ui.forms import acting, done, form, needs, submitted
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained
from windledger.pages import budget
from windledger.pages.forecast_tables import account_tables
from windledger.pages.model import Section, Table, synthetic_label
from windledger.pages.selection import Selection
from windledger.services.forecast.budget import LEVELS
from windledger.services.forecast.forecasting import current_forecast

_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def show_budget_years(visit: Visit) -> None:
    """The table, and what can be done with it."""
    view = visit.view
    with st.spinner("Working out the forecast"):
        section = budget.budget_years(view)
    show_section(section, view)
    with st.container(horizontal=True, vertical_alignment="center"), explained():
        st.download_button(
            "The budget in Excel",
            partial(_workbook, view, section),
            "budget_years.xlsx",
            _EXCEL,
            on_click="ignore",
            icon=":material/table_view:",
            type="primary",
        )
        if visit.visitor.may_edit:
            _freezing(visit)
        if (number := current_forecast(view.farm).id) is not None:
            st.caption(f"This is stored forecast {number}.")
        elif visit.visitor.may_edit:
            with acting("store") as key:
                if st.button("Store this forecast", key):
                    visit.visitor.store_forecast()
                    done(f"The forecast of {view.day(view.farm.calendar.now())} is stored.")


def show_tracking(view: Selection) -> None:
    """Spending against the budget, of the running year or of another approved one."""
    if not (years := budget.tracked_years(view)):
        return
    st.subheader("Spending against the budget", anchor=False)
    year, name = years[0], partial(budget.year_name, view)
    if len(years) > 1:
        year = address.choice(
            st.radio, "Budget year", "year", years, format_func=name, horizontal=True
        )
    show_view(partial(budget.tracking, year=year), view)


def _workbook(view: Selection, section: Section) -> bytes:
    from windledger.pages.documents import table_workbook

    about, table = view.farm.settings.farm, section.blocks[0]
    assert isinstance(table, Table)
    made = f"{synthetic_label(about)}{about.name}, as of {view.minute(view.farm.calendar.now())}."
    found = current_forecast(view.farm)
    money, tables = (
        found.basis.money or "",
        account_tables(found, view.zone, len(found.budget_years)),
    )
    return table_workbook(
        [table, *tables], [made, section.answer, section.lead, money, *section.notes], view
    )


def _freezing(visit: Visit) -> None:
    view = visit.view
    years = {
        budget.first_year(view, year): year for year in current_forecast(view.farm).budget_years
    }
    with form("freeze", popover="Freeze as the approved budget"):
        year = st.selectbox(
            "For the year", years, min(1, len(years) - 1), partial(budget.year_name, view)
        )
        level = st.radio(
            "At",
            LEVELS,
            None,
            format_func=lambda own: f"The {budget.LEVEL_NAMES[own]}",
            horizontal=True,
        )
        if sent := submitted(visit.visitor, "Freeze it"):
            needs(level=level)
            assert level
            with st.spinner("Freezing"):
                amount, sent["why"] = getattr(years[year].cost, level), sent["why"] or "Approved"
                visit.visitor.edit("approve_budget", year, level, seen=amount, **sent)
                address.put(year=year)
                done(f"The budget for {budget.year_name(view, year)} is {view.money(amount)}.")
