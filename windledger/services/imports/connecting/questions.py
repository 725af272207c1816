"""What `connect` asks where the files cannot tell, and which answers it takes."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from windledger.config.names import check_currency, listing
from windledger.config.quantities import COLUMNS
from windledger.config.times import parse_zone
from windledger.errors import SettingsError
from windledger.services.imports.connecting.turbine_names import NEW

NONE, TURBINES = "none", "turbines"
_COLUMN = re.compile(r"(?:(?P<file>.+?):)??(?P<ours>[a-z_]+)=(?P<theirs>.+)")
_HOLDS = {
    "start": "each event's start",
    "power_kw": "the power",
    "energy_mwh": "the energy",
    "price_per_mwh": "the price",
}
# By key: what is asked, and the answers that may be given. Without any, the answer is a text.
QUESTIONS: dict[str, tuple[str, tuple[str, ...]]] = {
    "kind": (
        "What does it hold?",
        (*(kind for kind in COLUMNS if kind != "loads"), TURBINES, NONE),
    ),
    "column": ("Which column holds it?", ()),
    "timezone": (
        "In which time zone are its times? Give a name such as Europe/Berlin, or UTC.",
        (),
    ),
    "date_format": ("Do its dates have the day or the month first?", ("day_first", "month_first")),
    "decimal": ("Which is its decimal mark?", (".", ",")),
    "duration_unit": ("In which unit are its durations?", ("s", "min", "h", "d", "ms")),
    "power_unit": ("In which unit is its power?", ("kW", "MW", "W", "kWh", "MWh")),
    "energy_unit": ("In which unit is its energy?", ("MWh", "kWh", "GWh", "kW", "MW")),
    "price_unit": ("In which unit are its prices?", ("/MWh", "ct/kWh", "/kWh")),
    "currency": ("Which currency is that? Give a code such as DKK.", ()),
    "company_code": ("Which is the farm's? Give its code, or * for all.", ()),
    "period_sheets": ("Are those costs of their own, or sums of the others?", ("own", "sums")),
    "turbine": ("Which turbine is it about?", ()),
    "alias": (
        f"Which turbines are these? Give NAME=ID for each, or *={NEW} if they are further ones.",
        (),
    ),
}


@dataclass(frozen=True)
class Question:
    """What some `files` cannot tell. Its flag is `key` with dashes.

    Where a key is asked of several things, `about` names this one, and stands before the answer.
    """

    key: str
    files: str
    reason: str
    about: str = ""
    choices: tuple[str, ...] = ()
    rows: str = ""

    @property
    def options(self) -> tuple[str, ...]:
        """The answers that may be given. Without any, the answer is a text."""
        return self.choices or QUESTIONS[self.key][1]

    @property
    def asked(self) -> str:
        """The question without its reason."""
        ours = self.about.rpartition(":")[2].removesuffix("=")
        if self.key == "column":
            return f"Which column holds {_HOLDS.get(ours, f'the {ours}')}?"
        return QUESTIONS[self.key][0]

    @property
    def usage(self) -> str:
        """How to answer it on the command line."""
        if not self.about:
            return f"Give {self.flag} {' or '.join(self.options)}".rstrip() + "."
        what = self.key.upper()
        return f'Give {self.flag} "{self.about}{what}", where {what} is one of: {listing(self.options, 40)}.'

    @property
    def flag(self) -> str:
        """The flag that answers it."""
        return "--" + self.key.replace("_", "-")

    @property
    def text(self) -> str:
        """The question itself."""
        return f"{self.files}: {self.reason} {self.asked}"


def with_answer(answers: Mapping[str, str], question: Question, answer: str) -> dict[str, str]:
    """The answers with one more. Those to one key have a line each."""
    lines = [answers.get(question.key), question.about + answer]
    return {**answers, question.key: "\n".join(filter(None, lines))}


def told_kind(answers: Mapping[str, str], files: Collection[str], is_unsure: bool) -> str | None:
    """An answer is FILE=KIND, or a bare KIND for every file that is in doubt."""
    lines = (line.rpartition("=") for line in answers.get("kind", "").splitlines())
    own = {file: kind for file, _, kind in lines if file in files or (is_unsure and not file)}
    return own[max(own)] if own else None


def told_columns(answers: Mapping[str, str], files: Collection[str]) -> dict[str, str]:
    """An answer is FILE:OURS=THEIRS, or OURS=THEIRS for every file that has such a column."""
    lines = map(_COLUMN.fullmatch, answers.get("column", "").splitlines())
    return {m["ours"]: m["theirs"] for m in lines if m and m["file"] in (None, *files)}


def check_answers(answers: Mapping[str, str]) -> None:
    """Refuse an unknown time zone, and an answer that its question does not allow."""
    try:
        parse_zone(answers.get("timezone", "UTC"))
        check_currency(answers.get("currency", "EUR").upper())
    except ValueError as error:
        raise SettingsError(str(error)) from None
    for key, (_, allowed) in QUESTIONS.items():
        for line in answers.get(key, "").splitlines() if allowed else ():
            if line.rpartition("=")[2] not in allowed and "%" not in line:
                raise SettingsError(f"--{key.replace('_', '-')} takes one of: {' '.join(allowed)}")
    known = {ours for own in COLUMNS.values() for ours in own}
    for line in answers.get("column", "").splitlines():
        if not (match := _COLUMN.fullmatch(line)):
            raise SettingsError(
                f'--column takes OURS=THEIRS, such as "power_kw=P avg", and not "{line}".'
            )
        if match["ours"] not in known:
            raise SettingsError(
                f'No kind of record has a column "{match["ours"]}". In a turbine table, rename the heading.'
            )
