"""An SFTP server whose host key is known: walking its folders, and fetching a file."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote

import paramiko

from windledger.ingest.containers import is_scratch


class _Client(paramiko.SFTPClient):  # type: ignore[misc]
    """Paramiko itself gives up a whole folder for one name that is not UTF-8."""

    def _request(self, *arguments: Any) -> Any:
        kind, message = super()._request(*arguments)
        message.get_text = lambda: message.get_string().decode(errors="surrogateescape")
        return kind, message


class Server:
    """`troubles` are the places that a walk could not look into."""

    def __init__(self, address: SplitResult, password: str | None, patience_s: int) -> None:
        self.troubles: list[str] = []
        self._seen: set[str] = set()
        self._ssh = paramiko.SSHClient()
        _trust_known_hosts(self._ssh.get_host_keys())
        try:
            self._ssh.connect(
                address.hostname,
                address.port or 22,
                unquote(address.username or "") or None,
                password,
                key_filename=os.environ.get("WINDLEDGER_SFTP_KEY"),
                timeout=patience_s,
                channel_timeout=patience_s,
            )
            self._files = _Client.from_transport(self._ssh.get_transport())
        except BaseException:
            self.close()
            raise
        self._files.get_channel().settimeout(patience_s)

    def close(self) -> None:
        """Hang up."""
        self._ssh.close()

    def find(self, pattern: str) -> dict[str, Any]:
        """What is known of each file that matches, or that lies in the folder that is named."""
        fixed, rest = re.fullmatch(r"(?s)([^*?\[]*/)(.*)", pattern).groups()  # type: ignore[union-attr]
        if not re.search(r"[*?\[]", rest):
            if not stat.S_ISDIR((about := self._files.stat(pattern)).st_mode):
                return {pattern: about}
            fixed, rest = f"{pattern.rstrip('/')}/", "*"
        self._files.stat(fixed)
        return dict(self._walk(fixed, (rest + "/*" * rest.endswith("**")).split("/")))

    def fetch(self, path: str, target: Path) -> Any:
        """Copy a file. Gives what is known of it afterwards."""
        self._files.get(path, str(target))
        return self._files.stat(path)

    def _walk(self, folder: str, parts: list[str]) -> Iterator[tuple[str, Any]]:
        part, rest = parts[0], parts[1:]
        try:
            listed = self._files.listdir_attr(folder)
        except PermissionError:
            self.troubles.append(f"the folder {folder} cannot be read: permission denied.")
            return
        if part == "**":
            # A link may lead back to a folder above it.
            if (real := self._files.normalize(folder)) in self._seen:
                return
            self._seen.add(real)
            yield from self._walk(folder, rest)
        for about in listed:
            path, is_file = folder + about.filename, not rest
            if not fnmatchcase(about.filename, part) or (
                is_scratch(about.filename) and about.filename != part
            ):
                continue
            if rest and stat.S_ISREG(about.st_mode):
                continue
            if re.search("[\udc80-\udcff]", path):
                self.troubles.append(f"the name {path!a} is not valid text. Rename it.")
                continue
            try:
                mode = (
                    own := self._files.stat(path) if stat.S_ISLNK(about.st_mode) else about
                ).st_mode
            except (FileNotFoundError, PermissionError):
                self.troubles.append(f"the link {path} leads to nothing that can be read.")
                continue
            if is_file and stat.S_ISREG(mode):
                yield path, own
            elif not is_file and stat.S_ISDIR(mode):
                yield from self._walk(f"{path}/", parts if part == "**" else rest)


def _trust_known_hosts(known: Any) -> None:
    """Paramiko's own reader fails on a line with a marker. It cannot check a host's certificate."""
    path = Path(os.environ.get("WINDLEDGER_SFTP_KNOWN_HOSTS") or "~/.ssh/known_hosts").expanduser()
    lines = (
        [line.split() for line in path.read_text(errors="replace").splitlines()]
        if path.exists()
        else []
    )
    revoked = {word for words in lines if words[:1] == ["@revoked"] for word in words[3:4]}
    for words in (w for w in lines if len(w) > 2 and w[0][0] not in "@#" and w[2] not in revoked):
        with suppress(paramiko.SSHException, paramiko.hostkeys.InvalidHostKey, ValueError):
            entry = paramiko.hostkeys.HostKeyEntry.from_line(" ".join(words))
            for host in entry.hostnames if entry else ():
                known.add(host, entry.key.get_name(), entry.key)
