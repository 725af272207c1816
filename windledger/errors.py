"""The errors that Windledger raises on purpose. Each message names a cause and a cure."""

from windledger.notes import Note


class WindledgerError(Exception):
    """Base of every error that is meant for the user's eyes. Its message may be a `Note`."""

    exit_status = 1

    @property
    def note(self) -> Note:
        """The message as a note. One that was given as a bare text is all fact."""
        given = self.args[0] if self.args else None
        return given if isinstance(given, Note) else Note.from_data(str(self))


class SettingsError(WindledgerError):
    """The settings, the turbine table or an argument are wrong."""

    exit_status = 2


class BadArgument(SettingsError, ValueError):
    """A calculation was given a value that it is not defined for."""


class DataLacking(WindledgerError):
    """The store does not hold what a question needs."""


class NotAllowed(WindledgerError):
    """The visitor lacks the right to see or change something."""


class StoreError(WindledgerError):
    """The database cannot be opened, read or written."""


class Stopping(WindledgerError):
    """The scheduler was asked to stop."""


class Superseded(WindledgerError):
    """Results of earlier settings were asked for, which the store no longer has."""


class FileError(WindledgerError):
    """A file cannot be read safely, so none of it is stored."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def in_file(self, name: str) -> Note:
        """The message, led by the file's name and the line."""
        return self.note.led_by(f"{name}, line {self.line}:" if self.line else f"{name}:")


class IncompleteFile(FileError):
    """A file ends early, as one does while it is being copied."""
