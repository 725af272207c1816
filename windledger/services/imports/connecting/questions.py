"""What `connect` asks where the files cannot tell, and which answers it takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from windledger.config.times import parse_zone
from windledger.errors import SettingsError
from windledger.services.imports.connecting.turbine_names import NEW

# By key: what is asked, and the answers that may be given. Without any, the answer is a text.
QUESTIONS: dict[str, tuple[str, tuple[str, ...]]] = {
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
    """What some `files` cannot tell. Its flag is `key` with dashes."""

    key: str
    files: str
    reason: str

    @property
    def flag(self) -> str:
        """The flag that answers it."""
        return "--" + self.key.replace("_", "-")

    @property
    def text(self) -> str:
        """The question itself."""
        return f"{self.files}: {self.reason} {QUESTIONS[self.key][0]}"


def check_answers(answers: Mapping[str, str]) -> None:
    """Refuse an unknown time zone, and an answer that its question does not allow."""
    try:
        parse_zone(answers.get("timezone", "UTC"))
    except ValueError as error:
        raise SettingsError(str(error)) from None
    for key, (_, allowed) in QUESTIONS.items():
        if allowed and answers.get(key, allowed[0]) not in allowed and "%" not in answers[key]:
            raise SettingsError(f"--{key.replace('_', '-')} takes one of: {' '.join(allowed)}")
