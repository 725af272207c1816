"""The Overview page."""

from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import show_view
from windledger.pages.overview import overview


def show(visit: Visit) -> None:
    """Draw the page."""
    show_view(overview, visit.view)
