"""Starting Streamlit on loopback, with nothing reported to anyone."""

import socket
import sys
import threading
import time
import webbrowser
from importlib.resources import files
from pathlib import Path

from windledger.cli.printing import say
from windledger.errors import SettingsError

_ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
# Flags beat whatever Streamlit's own configuration files and variables say.
_FLAGS = {
    "server.address": _ADDRESS,
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    "global.developmentMode": "false",
    "logger.hideWelcomeMessage": "true",
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#56B4E9",
}


def serve_monitor(folder: Path, port: int | None, browser: bool) -> None:
    """Serve until interrupted."""
    from streamlit.web import cli

    free = next((p for p in ([port] if port else _USUAL_PORTS) if not _answers(p)), None)
    if free is None:
        raise SettingsError(f"Port {port or _USUAL_PORTS[0]} is in use. Name another with --port.")
    say(f"The monitor is at http://{_ADDRESS}:{free}. Stop it with Ctrl+C.")
    sys.stdout.flush()
    if browser and sys.stdout.isatty():
        threading.Thread(target=_open_browser, args=(free,), daemon=True).start()
    flags = [f"--{key}={value}" for key, value in (_FLAGS | {"server.port": free}).items()]
    script = files("windledger") / "monitor_ui" / "main.py"
    cli.main(["run", *flags, str(script), "--", str(folder)], prog_name="streamlit")


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((_ADDRESS, port)) == 0


def _open_browser(port: int) -> None:
    while not _answers(port):
        time.sleep(0.2)
    webbrowser.open(f"http://{_ADDRESS}:{port}")
