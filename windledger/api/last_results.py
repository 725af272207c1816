"""What the monitor shows: the results as they stand in the store, while newer ones are built."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from windledger.api.project import Project
from windledger.errors import Superseded, WindledgerError
from windledger.services.overview.analyses import analyses_are_due, analyses_stamp, build_analyses
from windledger.services.project.farm import Farm
from windledger.services.project.results import RECORD
from windledger.services.project.run_lock import is_running

log = logging.getLogger("windledger")

# A page waits this long for newer results, which a small farm then shows at once.
_PATIENCE_S = 1.0
# The farms of a fleet take turns, so that the pages keep a share of the processor.
_ONE_AT_A_TIME = threading.Lock()


class ShownProject(Project):
    """A project that answers from the results as they stand. Changes go to the project itself."""

    def __init__(self, farm: Farm) -> None:
        self.folder, self._opened = farm.folder, farm

    @property
    def farm(self) -> Farm:
        """Internal: the farm with those results."""
        return self._opened


class LastResults:
    """Follows one project. What is pending is built in a thread of its own."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._lock = threading.Lock()
        self._shown = project.farm.as_built()
        self._before: Farm | None = None
        self._worker = threading.Thread()

    def shown(self) -> ShownProject:
        """The stored results. If they are out of date, work on newer ones begins."""
        with self._lock:
            if self._shown.results.base is not (farm := self.project.farm):
                if (built := farm.results.made_from(RECORD)) and built[
                    0
                ] == self._shown.results.digests["all"]:
                    self._before, self._shown.results.superseded = self._shown, True
                self._shown = farm.as_built()
            if starts := not self._worker.is_alive() and self.is_behind():
                self._worker = threading.Thread(target=self._catch_up, daemon=True)
                self._worker.start()
        if starts:
            self._worker.join(_PATIENCE_S)
        return ShownProject(self._shown)

    @contextmanager
    def page(self, of_settings: bool = False) -> Iterator[ShownProject]:
        """The same, held at one moment while a page is drawn.

        Until changed settings have results, it has the settings before, unless it is `of_settings`.
        """
        shown, before = self.shown(), self._before
        with ExitStack() as held:
            if before and not of_settings and before.results.digests != shown.farm.results.digests:
                with suppress(Superseded):
                    held.enter_context(before.results.moment(before))
                    shown = ShownProject(before)
            held.enter_context(shown.farm.results.moment(shown.farm))
            yield shown

    def is_behind(self) -> bool:
        """Whether the data, the settings or the date have changed since the results were built."""
        farm = self.project.farm
        return farm.store.is_writable and (farm.results.is_pending(farm) or analyses_are_due(farm))

    def state(self) -> object:
        """A value that changes whenever an open page should be drawn again."""
        farm = self.project.farm
        return self.project.state(), farm.results.made_from(RECORD), self.is_behind()

    def _catch_up(self) -> None:
        farm = self.project.farm
        try:
            if farm.results.is_pending(farm):
                farm.results.build_record(farm)
            with _ONE_AT_A_TIME:
                if not is_running(farm.folder):
                    build_analyses(farm, analyses_stamp(farm))
        except WindledgerError as error:
            # Broken settings or a lost database: the pages meet the same, and say so.
            log.debug("No newer results: %r", error)
