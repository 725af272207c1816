"""Changing a project's settings file, with its comments kept. Only valid settings are ever written."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from filelock import FileLock

from windledger.config.files import save
from windledger.config.loading import parse_toml, toml_text, validated
from windledger.config.settings import SETTINGS_FILE, Settings
from windledger.errors import SettingsError
from windledger.notes import Note

FOLLOWS = "The period in which the log is complete follows its records. Or write [start, end]."
_PROPOSED = re.compile(r"proposed from its records as (\[[-\d, ]*\])")


def one_line(text: str) -> str:
    """A text that can stand in a comment."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def written(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {written(own)}" for key, own in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return str(tomlkit.item(value).as_string())


def source_block(
    keys: Mapping[str, Any], remarks: Iterable[str], why: Mapping[str, str] | None = None
) -> str:
    """A source as TOML. `why` has the comment beside a key."""

    def pairs(table: Mapping[str, Any], comments: Mapping[str, str]) -> list[str]:
        return [
            f"{key} = {written(v)}" + (f"  # {comments[key]}" if key in comments else "")
            for key, v in table.items()
        ]

    own = {key: value for key, value in keys.items() if key not in ("columns", "channels")}
    lines = [
        "[[sources]]",
        *pairs(own, why or {}),
        *(f"# {one_line(remark)}" for remark in remarks),
    ]
    if columns := keys.get("columns"):
        lines += ["[sources.columns]", *pairs(columns, {})]
    for channel in keys.get("channels", []):
        lines += ["[[sources.channels]]", *pairs(channel, {})]
    return "\n".join(lines) + "\n"


class Draft:
    """The settings while they are changed."""

    def __init__(self, text: str) -> None:
        self._document = tomlkit.parse(text)

    def text(self) -> str:
        """The file as it would be written."""
        return self._document.as_string()

    def check(self) -> Settings:
        """The settings as they would be. Those that are not valid are refused."""
        values = parse_toml(self.text(), SETTINGS_FILE)
        return validated(Settings, values, f"Nothing was changed. The new {SETTINGS_FILE}")

    def put(self, *path: str, value: Any) -> None:
        """Set a key under its tables; None removes it."""
        table: Any = self._document
        for name in path[:-1]:
            if name not in table:
                if value is None:
                    return
                inline = isinstance(table, tomlkit.items.InlineTable)
                table[name] = tomlkit.inline_table() if inline else tomlkit.table(name != path[-2])
            table = table[name]
        if value is None:
            table.pop(path[-1], None)
        else:
            table[path[-1]] = value

    def source(self, name: str) -> Any:
        """A source's table, to be changed in place."""
        return next(table for table in self.sources() if str(table["name"]).strip() == name)

    def sources(self) -> Any:
        """The list of the sources' tables, to be changed in place."""
        return self._document.get("sources", [])

    def append(self, text: str) -> None:
        """Add TOML at the end of the file."""
        joined = f"{self.text().rstrip()}\n\n{text}"
        parse_toml(joined, SETTINGS_FILE)
        self._document = tomlkit.parse(joined)


@contextmanager
def editing(folder: Path, start: str = "", trial: bool = False) -> Iterator[Draft]:
    """The file, or else `start`, to be changed. It is written whole if it is valid, and no `trial`."""
    path = folder / SETTINGS_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".windledger-settings.lock"):
            before = toml_text(path) if path.exists() else None
            parse_toml(before or "", SETTINGS_FILE)
            yield (draft := Draft(start if before is None else before))
            draft.check()
            if draft.text() != before and not trial:
                write_whole(path.resolve(), draft.text())
    except OSError as error:
        raise SettingsError(f"{path} cannot be written: {error.strerror}.") from None


def append_to(path: Path, text: str) -> None:
    """Add text to a TOML file, or make one."""
    if path.suffix.lower() != ".toml":
        raise SettingsError(f"--output takes a name that ends in .toml, not {path.name}.")
    before = toml_text(path).rstrip("\n") + "\n\n" if path.exists() else ""
    write_whole(path.resolve(), before + text.lstrip("\n"))


def write_whole(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Give a file a new text, all or none, with the line ends and the permissions that it had."""
    ending = "\r\n" if path.exists() and b"\r\n" in path.read_bytes() else "\n"
    save(path, text.replace("\n", ending).encode(encoding))


def free_proposed_covers(folder: Path) -> list[Note]:
    """Let the periods that version 0.2's `connect` wrote follow the records. Gives a note for each.

    A start that the user has changed stays, and so does all of a period whose end was changed.
    """
    notes = []
    with editing(folder) as draft:
        for table in draft.sources():
            if "covers" in table and (found := _PROPOSED.search(table["covers"].trivia.comment)):
                own, proposed = (
                    table["covers"].unwrap(),
                    tomlkit.parse(f"was = {found[1]}").unwrap()["was"],
                )
                new = "records" if own == proposed else own[:1] if own[1:] == proposed[1:] else own
                table["covers"] = new
                table["covers"].comment(
                    FOLLOWS if new == "records" else "The log is complete in this period."
                )
                if new != own:
                    notes.append(
                        Note(
                            "period-follows",
                            f'The period of source "{table["name"]}" now follows what is imported.',
                            weight="basis",
                        )
                    )
    return notes
