import io
from contextlib import redirect_stderr

from tests.support import wait_for
from windledger.cli import progress
from windledger.cli.options import opened

ERASE_LINE = "\x1b[2K"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_long_work_shows_on_a_terminal_and_leaves_no_trace(farm, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0)
    monkeypatch.setenv("TERM", "xterm")
    progress._display.cache_clear()
    with redirect_stderr(Terminal()) as screen, opened(farm.settings("").folder):
        wait_for(lambda: "Working" in screen.getvalue())
    assert "Working" not in screen.getvalue().rpartition(ERASE_LINE)[2]


def test_short_work_shows_nothing(farm, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 3600)
    with redirect_stderr(Terminal()) as screen, opened(farm.settings("").folder):
        pass
    assert screen.getvalue() == ""
