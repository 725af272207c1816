"""Files on disk, and the files inside .gz and .zip, as streams of bytes."""

import fnmatch
import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from windledger.errors import FileError, IncompleteFile
from windledger.ingest import limits

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")


def is_scratch(name: str) -> bool:
    """Whether a name is that of a lock file, a download in progress or a system's clutter."""
    lower = name.lower()
    return lower.startswith((".", "~$")) or lower.endswith(_UNFINISHED) or lower in _CLUTTER


@dataclass(frozen=True)
class Input:
    """One table's worth of bytes: a file or a member of a zip archive, or else a sheet of either."""

    path: Path
    member: str = ""
    sheet: str = ""
    # Members share it, since reading its list of them again for each would take their number squared.
    archive: zipfile.ZipFile | None = field(default=None, compare=False, repr=False)

    @property
    def part(self) -> str:
        """What names it within the file."""
        return "/".join(filter(None, (self.member, self.sheet)))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The unpacked content. Damage met while reading becomes a `FileError`."""
        with _explained(), ExitStack() as stack:
            stream: IO[bytes]
            if self.archive is None:
                stream = stack.enter_context(self.path.open("rb"))
            else:
                entry = self.archive.getinfo(self.member)
                if entry.flag_bits & 1:
                    raise FileError("the archive needs a password. Unpack it first.")
                _check_unpacked(entry.file_size, limits.unpacked_bytes(entry.compress_size))
                stream = stack.enter_context(self.archive.open(entry))
            packed = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            if packed:
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            yield stream

    def survey(self) -> tuple[str, int]:
        """The SHA-256 and the size of the unpacked content, which is checked on the way."""
        digest, size = hashlib.sha256(), 0
        with self.open() as stream:
            on_disk = self.path.stat().st_size
            most = max(on_disk, limits.unpacked_bytes(on_disk))
            while block := stream.read(4 * limits.MIB):
                digest.update(block)
                size += len(block)
                _check_unpacked(size, most)
        if not size:
            raise IncompleteFile("the file is empty. Export it again, or remove it.")
        return digest.hexdigest(), size


def inputs_in(path: Path, members: str = "*") -> list[Input]:
    """The file itself or, for a zip archive, those of its members that match `members`."""
    with _explained():
        with path.open("rb") as stream:
            if stream.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                return [Input(path)]
        archive = zipfile.ZipFile(_Unheld(path))
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        return [Input(path)]
    if len(names) > limits.ARCHIVE_MEMBERS:
        raise FileError(f"the archive holds more than {limits.ARCHIVE_MEMBERS:,} files. Split it.")
    chosen = [
        Input(path, name, archive=archive)
        for name in sorted(set(names))
        if not name.endswith("/")
        and not is_scratch(PurePosixPath(name).name)
        and any(fnmatch.fnmatch(n.lower(), members.lower()) for n in (name, name.split("/")[-1]))
    ]
    if not chosen:
        raise FileError(f'the archive holds no file that matches members = "{members}".')
    return chosen


class _Unheld(io.RawIOBase):
    """A file that is open only while it is read, so that any number of them can be at hand."""

    def __init__(self, path: Path) -> None:
        self._path, self._at = path, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        at = offset + (self._path.stat().st_size if whence == io.SEEK_END else self._at * whence)
        if at < 0:
            raise OSError("the place lies before the file's start")
        self._at = at
        return at

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._at)
            self._at += (count := file.readinto(buffer))
        return count


def _check_unpacked(size: int, most: int) -> None:
    if size > most:
        raise FileError(
            f"it unpacks to more than {most // limits.MIB:,} MiB, the limit for its packed size. "
            "If it is a real export, unpack it and import the result."
        )


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (EOFError, zipfile.BadZipFile) as error:
        raise IncompleteFile(
            f"the packed file ends early or is damaged ({error}). If it is still being copied, "
            "the next import takes it; otherwise copy it again."
        ) from None
    except (zlib.error, gzip.BadGzipFile, NotImplementedError) as error:
        raise FileError(f"it cannot be unpacked ({error}). Pack it again as zip or gzip.") from None
    except ValueError as error:
        raise FileError(f"the packed file is damaged ({error}). Copy it again.") from None
    except OSError as error:
        raise FileError(
            f"it cannot be read ({error.strerror or error}). Check the disk and the file's "
            "permissions, and close any program that holds it."
        ) from None
