"""The Availability page."""

from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import show_view
from windledger.pages.availability import availability


def show(visit: Visit) -> None:
    """Draw the page."""
    show_view(availability, visit.view)
