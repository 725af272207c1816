"""Working out what each page shows first, so that it opens at once."""

import logging
from collections.abc import Callable
from dataclasses import replace

from windledger.errors import WindledgerError
from windledger.pages import figures, overview, report, stops, turbine
from windledger.pages.selection import Selection, select
from windledger.services.availability.daily_totals import period_totals
from windledger.services.farm.farm import Farm
from windledger.services.overview.attention import concerns
from windledger.services.overview.ranking import summary
from windledger.services.signals.sensors import sensors

log = logging.getLogger("windledger")

# The period that the overview opens with. Every other page opens with the whole record.
OVERVIEW_PERIOD = "12-months"


def _of_one_turbine(view: Selection) -> None:
    for name in view.farm.turbines.names[:1]:
        own = replace(view, turbine=name)
        turbine.history(own)
        turbine.scatter(own, turbine.signals(own))


_FIRST_VIEWS: tuple[Callable[[Selection], object], ...] = (
    overview.now,
    lambda view: period_totals(view.farm),
    overview.since_yesterday,
    lambda view: concerns(view.farm),
    lambda view: figures.period_figures(view.during(OVERVIEW_PERIOD)),
    *report.PARTS.values(),
    stops.stop_list,
    lambda view: sensors(view.farm),
    _of_one_turbine,
    lambda view: summary(view.farm),
)


def warm(farm: Farm, before_each: Callable[[], None] = lambda: None) -> None:
    """Whatever fails here fails on its page too, which then says why."""
    view = select(farm)
    for make in _FIRST_VIEWS:
        before_each()
        try:
            make(view)
        except WindledgerError as error:
            log.debug("Not ready: %s", error)
        except Exception:
            log.exception("A page could not be prepared")
