"""Files on an SFTP server or in an S3 bucket: listing them, and fetching one."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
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
        self._secrets: list[str | None] = [os.environ.get(name) for name in _SECRETS]

    def arrivals(self) -> list[Arrival]:
        """The files that match, or that lie in the folder that the pattern names."""
        with self._connected() as system:
            pattern = (self._root + self._pattern).rstrip("/")
            if not re.search(r"[*?\[]", pattern):
                pattern += "/*" * (system.info(pattern or "/")["type"] == "directory")
            else:
                # A pattern finds nothing, without a word, in a folder that is gone or closed to us.
                with suppress(
                    *[FileNotFoundError] * (self._scheme == "s3" and "/" in self._pattern)
                ):
                    system.ls(re.split(r"[*?\[]", pattern)[0].rpartition("/")[0] or "/")
            found = system.glob(pattern, detail=True)
        return [
            _arrival(self.prefix + path.removeprefix(self._root), about)
            for path, about in found.items()
            if about["type"] == "file" and not is_scratch(path.rpartition("/")[2])
        ]

    def fetch(self, arrival: Arrival, target: Path) -> None:
        """Copy a file here, whole and as it was listed."""
        path = self._root + arrival.path.removeprefix(self.prefix)
        with self._connected() as system:
            if self._scheme == "sftp":
                system.get_file(path, str(target))
            else:
                with system.open(path, "rb") as stream, target.open("wb") as copy:
                    shutil.copyfileobj(stream, copy, 1 << 22)
            system.invalidate_cache()
            about = system.info(path)
        if (
            _arrival(arrival.path, about).signature != arrival.signature
            or target.stat().st_size != about["size"]
        ):
            raise IncompleteFile("it changed while it was fetched. The next import takes it.")

    def close(self) -> None:
        """Hang up."""
        if self._system is not None and self._scheme == "sftp":
            self._system.client.close()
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
                    "or the file that WINDLEDGER_SFTP_KNOWN_HOSTS names."
                )
            elif isinstance(error, FileNotFoundError):
                cause = f"there is no such file or folder ({cause})"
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
        import paramiko
        from fsspec.implementations.sftp import SFTPFileSystem

        address = urlsplit(with_variables(f"sftp://{self._server}"))
        password = unquote(address.password or "") or os.environ.get("WINDLEDGER_SFTP_PASSWORD")
        self._secrets.append(password)

        class Checked(SFTPFileSystem):  # type: ignore[misc]
            """fsspec itself trusts any host, and reads no file of known ones."""

            def _connect(self) -> None:
                self.client = paramiko.SSHClient()
                self.client.load_system_host_keys(os.environ.get("WINDLEDGER_SFTP_KNOWN_HOSTS"))
                self.client.set_missing_host_key_policy(paramiko.RejectPolicy())
                try:
                    self.client.connect(self.host, **self.ssh_kwargs)
                    self.ftp = self.client.open_sftp()
                except BaseException:
                    self.client.close()
                    raise
                self.ftp.get_channel().settimeout(_PATIENCE_S)

        return Checked(
            address.hostname,
            port=address.port or 22,
            username=unquote(address.username or "") or None,
            password=password,
            key_filename=os.environ.get("WINDLEDGER_SFTP_KEY"),
            timeout=_PATIENCE_S,
            skip_instance_cache=True,
        )


def _arrival(path: str, about: dict[str, Any]) -> Arrival:
    changed: datetime = about.get("mtime") or about["LastModified"]
    tag = str(about.get("ETag") or int(changed.timestamp())).strip('"')
    return Arrival(path, f"{about['size']}:{tag}", changed.timestamp())
