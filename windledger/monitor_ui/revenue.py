"""The Revenue page."""

from windledger.monitor_ui.drawing import show_view
from windledger.monitor_ui.frame import Visit
from windledger.pages.revenue import revenue_page


def show(visit: Visit) -> None:
    """Draw the page."""
    visit.show_period()
    show_view(revenue_page, visit.view)
