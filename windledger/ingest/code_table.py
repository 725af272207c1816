"""A dictionary of status codes, in our columns or as a manufacturer ships it."""

from pathlib import Path

from pydantic import ValidationError

from windledger.config.names import fold, suggestion
from windledger.config.sources import CodeRule
from windledger.config.vocabulary import CATEGORIES
from windledger.ingest.reference_tables import ReferenceTable, as_settings_error
from windledger.notes import Note

_NAMES = {
    "code": ("alarm code", "status code"),
    "description": ("message", "text"),
    "category": ("iec category",),
    "component": (),
    "from": (),
    "stopping": (),
}


def read_code_table(
    path: Path, name: str, encoding: str | None
) -> tuple[list[CodeRule], dict[str, str], list[Note]]:
    """The rules, each code's description, and notes on how the table was read.

    A code with no category is ignored if its `stopping` is 0, and otherwise stays unmapped.
    """
    categories = {fold(category): category for category in (*CATEGORIES, "ignore")}
    rules, descriptions = [], {}
    with as_settings_error(name):
        table = ReferenceTable(path, _NAMES, encoding)
        table.require("code")
        for line, *cells in zip(table.lines, *map(table.texts, _NAMES), strict=True):
            code, description, category, component, start, stopping = (
                next(iter(c), "") for c in cells
            )
            descriptions[code] = description
            category = category or ("ignore" if fold(stopping) in ("0", "no", "false") else "")
            if category and fold(category) not in categories:
                hint = suggestion(category, categories.values())
                table.problems.append(f'line {line}: "{category}" is not a category.{hint}')
            elif category:
                given = {"code": code, "category": categories[fold(category)]}
                extra = {"component": component or None, "from": start or None}
                try:
                    rules.append(CodeRule.model_validate(given | extra))
                except ValidationError as error:
                    table.problems.append(f"line {line}: {error.errors()[0]['msg']}")
        table.conclude()
    return rules, descriptions, [note.led_by(f"{name}:") for note in table.table.notes()]
