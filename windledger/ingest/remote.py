"""Files on an SFTP server or in an S3 bucket: listing them, and fetching one."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from windledger.config.secrets import with_variables, without_secrets
from windledger.errors import FileError, IncompleteFile
from windledger.ingest.containers import is_scratch
from windledger.ingest.inbox import Arrival

_PATIENCE_S = 30
_SECRETS = (
    "WINDLEDGER_SFTP_PASSWORD",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_ACCESS_KEY_ID",
)


class Remote:
    """One pattern's server. `prefix` begins the path of each of its files, and has no secret."""

    def __init__(self, pattern: str) -> None:
        self._scheme, _, rest = pattern.partition("://")
        self._server, _, self._pattern = rest.partition("/")
        self.prefix = f"{self._scheme}://{re.sub(':[^@]*@', '@', self._server)}/"
        self._root = f"{self._server}/" if self._scheme == "s3" else "/"
        self._system: Any = None
        self.troubles: list[str] = []
        self._secrets: list[str | None] = [os.environ.get(name) for name in _SECRETS]

    def arrivals(self) -> list[Arrival]:
        """The files that match, or that lie in the folder that the pattern names."""
        pattern = (self._root + self._pattern).rstrip("/")
        with self._connected() as system:
            if self._scheme == "sftp":
                found = system.find(pattern or "/")
                self.troubles = list(dict.fromkeys(system.troubles))
            else:
                found = self._in_bucket(system, pattern)
        return [
            _arrival(self.prefix + path.removeprefix(self._root), about)
            for path, about in found.items()
        ]

    def _in_bucket(self, system: Any, pattern: str) -> dict[str, Any]:
        if not re.search(r"[*?\[]", pattern):
            pattern += "/*" * (system.info(pattern)["type"] == "directory")
        else:
            # A pattern finds nothing, without a word, in a bucket that is gone or closed to us.
            with suppress(*[FileNotFoundError] * ("/" in self._pattern)):
                system.ls(re.split(r"[*?\[]", pattern)[0].rpartition("/")[0])
        # A console marks a folder by an empty object whose key ends in a slash.
        return {
            path: about
            for path, about in system.glob(pattern, detail=True).items()
            if about["type"] == "file"
            and "LastModified" in about
            and not about.get("Key", path).endswith(("/", "_$folder$"))
            and not is_scratch(path.rpartition("/")[2])
        }

    def fetch(self, arrival: Arrival, target: Path) -> None:
        """Copy a file here, whole and as it was listed."""
        path = self._root + arrival.path.removeprefix(self.prefix)
        with self._connected() as system:
            if self._scheme == "sftp":
                about = system.fetch(path, target)
            else:
                with system.open(path, "rb") as stream, target.open("wb") as copy:
                    shutil.copyfileobj(stream, copy, 1 << 22)
                system.invalidate_cache()
                about = system.info(path)
        signature = _arrival(arrival.path, about).signature
        if signature != arrival.signature or not signature.startswith(f"{target.stat().st_size}:"):
            raise IncompleteFile("it changed while it was fetched. The next import takes it.")

    def close(self) -> None:
        """Hang up."""
        if self._system is not None and self._scheme == "sftp":
            self._system.close()
        self._system = None

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            self._system = self._system or (self._sftp() if self._scheme == "sftp" else self._s3())
            yield self._system
        except FileError:
            raise
        except ImportError:
            raise FileError(
                f'it needs its driver. Install Windledger as pip install ".[{self._scheme}]".'
            ) from None
        except Exception as error:  # noqa: BLE001  # each driver has errors of its own
            self.close()
            cause = without_secrets(error, self._secrets)
            cure = "Check the address, the connection and the credentials in the environment."
            if re.search("known_hosts|Host key", cause):
                cause = "its host key is unknown, or is not the known one"
                cure = (
                    "Check the key with the server's owner, and put it into ~/.ssh/known_hosts "
                    "or the file that WINDLEDGER_SFTP_KNOWN_HOSTS names. A line with "
                    "@cert-authority does not do."
                )
            elif isinstance(error, FileNotFoundError):
                cause = f"there is no such file or folder ({cause})"
                cure = "Check the path."
            raise FileError(
                f"{self.prefix} failed: {cause}. Nothing half-done was kept. {cure}"
            ) from None

    def _s3(self) -> Any:
        from s3fs import S3FileSystem

        patience = {
            "connect_timeout": _PATIENCE_S,
            "read_timeout": _PATIENCE_S,
            "retries": {"max_attempts": 2},
        }
        return S3FileSystem(
            skip_instance_cache=True, use_listings_cache=False, config_kwargs=patience
        )

    def _sftp(self) -> Any:
        from windledger.ingest.sftp import Server

        address = urlsplit(with_variables(f"sftp://{self._server}"))
        password = unquote(address.password or "") or os.environ.get("WINDLEDGER_SFTP_PASSWORD")
        self._secrets.append(password)
        return Server(address, password, _PATIENCE_S)


def _arrival(path: str, about: Any) -> Arrival:
    if not isinstance(about, dict):
        return Arrival(path, f"{about.st_size}:{about.st_mtime}", about.st_mtime)
    changed = about["LastModified"].timestamp()
    tag = str(about.get("ETag") or int(changed)).strip('"')
    return Arrival(path, f"{about['size']}:{tag}", changed)
