"""Starting Streamlit behind a guarded door, with nothing reported to anyone."""

import ipaddress
import os
import socket
import sys
import threading
import tomllib
import webbrowser
from importlib.resources import files
from pathlib import Path

from windledger.cli.printing import say
from windledger.errors import SettingsError

LOOPBACK = "127.0.0.1"
_START_UP_S = 2
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_USUAL_PORTS = range(8501, 8601)
# Flags beat whatever Streamlit's own configuration files and variables say.
_FLAGS = {
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    # Each table has a download of its own, in which text cannot act as a formula.
    "client.disableDataExport": "true",
    "global.developmentMode": "false",
    # A full collection after every run would cost each page a quarter of a second.
    "runner.postScriptGC": "false",
    "logger.hideWelcomeMessage": "true",
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#2A8CC9",
}


def check_address(address: str, sign_in: Path | None, behind_proxy: bool) -> None:
    """Refuse to listen beyond this machine unless something guards the door."""
    try:
        local = address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        raise SettingsError(
            f'--address takes an IP address such as 0.0.0.0, not "{address}".'
        ) from None
    if not (local or sign_in or behind_proxy):
        raise SettingsError(
            f"On {address} anyone who reaches this machine could read and change the "
            "farm's record. "
            "Set up sign-in with --sign-in FILE, or state that a proxy guards it with "
            "--behind-proxy."
        )
    if sign_in:
        try:
            auth = tomllib.loads(sign_in.read_text("utf-8-sig")).get("auth", {})
        except (OSError, ValueError) as error:
            raise SettingsError(f"{sign_in} cannot be read as TOML: {error}.") from None
        if missing := [key for key in _AUTH_KEYS if not auth.get(key)]:
            raise SettingsError(f"Under [auth], {sign_in} still needs: {', '.join(missing)}.")


def serve_monitor(
    folders: list[Path],
    address: str,
    port: int | None,
    sign_in: Path | None,
    behind_proxy: bool,
    browser: bool,
) -> None:
    """Serve until interrupted."""
    check_address(address, sign_in, behind_proxy)
    from streamlit.web import cli

    from windledger.api.visitors import SIGN_IN_VARIABLE

    free = next((p for p in ([port] if port else _USUAL_PORTS) if _is_free(address, p)), None)
    if free is None:
        raise SettingsError(
            f"Port {port or _USUAL_PORTS[0]} of {address} cannot be used. Try --port."
        )
    url = f"http://{f'[{address}]' if ':' in address else address}:{free}"
    say(f"The monitor is at {url}. Stop it with Ctrl+C.")
    sys.stdout.flush()
    if browser and sys.stdout.isatty():
        threading.Timer(_START_UP_S, webbrowser.open, [url]).start()
    os.environ[SIGN_IN_VARIABLE] = "yes" if sign_in else ""
    options = _FLAGS | {"server.address": address, "server.port": str(free)}
    options |= {"secrets.files": str(sign_in.resolve())} if sign_in else {}
    flags = [f"--{key}={value}" for key, value in options.items()]
    if not (sign_in or behind_proxy):
        # Otherwise a web page could reach an unguarded monitor by pointing its own name here.
        flags += [f"--server.allowedHosts={host}" for host in (address, "localhost")]
    script = files("windledger") / "monitor_ui" / "main.py"
    cli.main(["run", *flags, str(script), "--", *map(str, folders)], prog_name="streamlit")


def _is_free(address: str, port: int) -> bool:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port), family=family).close()
    except OSError:
        return False
    return True
