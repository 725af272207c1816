"""A report's own words as our components, maintenance types, repair classes and statuses."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from windledger.config.breakdown import Breakdown
from windledger.config.components import Terms
from windledger.config.names import fold, tidy

UNMAPPED = "unmapped"

_USUAL = {
    "maintenance_type": {
        "corrective": "corrective|corrective maintenance|unplanned|unscheduled|breakdown|failure|"
        "fault|repair|unplanned corrective|cm|em|emergency|störung|instandsetzung|reparatur|korrektiv|"
        "ungeplant|correctivo|correctiva|avería|corretivo|corretiva|avaria|correctif|curatif|dépannage|"
        "afhjælpende|fejlretning",
        "condition_based": "condition based|condition based maintenance|predictive|cbm|pdm|"
        "zustandsorientiert|predictivo|preditiva|conditionnel|prédictif|tilstandsbaseret",
        "calendar_based": "calendar based|calendar|service|annual service|scheduled|"
        "scheduled maintenance|preventive|preventative|preventive maintenance|inspection|pm|"
        "wartung|inspektion|vorbeugend|preventivo|preventiva|préventif|préventive|forebyggende",
    },
    "repair_class": {
        "remote_reset": "remote reset|reset|remote",
        "minor": "minor|minor repair",
        "major": "major|major repair",
        "replacement": "replacement|major replacement|exchange",
    },
    "status": {
        "open": "open|in progress|pending|new|inprg|appr|wappr|offen|in arbeit|abierta|abierto|"
        "aberta|aberto|ouvert|en cours|åben",
        "closed": "closed|done|complete|completed|finished|close|comp|teco|abgeschlossen|"
        "erledigt|cerrada|cerrado|fechada|fechado|concluída|clôturé|terminé|fermé|afsluttet|lukket",
        "cancelled": "cancelled|canceled|void|can|storniert|cancelada|cancelado|anulada|annulé|"
        "annulleret",
    },
}
# SAP lists all of an order's system statuses in one cell. The first of these that it has decides.
_SAP = {
    "cancelled": "NCMP DLFL DLT LÖVM",
    "closed": "TECO CLSD TABG ABGS",
    "open": "REL CRTD FREI EROF",
}
_CODES = re.compile(r"\s*(?:[A-ZÄÖÜ]{3,4}\b\s*)+")


def _key(text: str) -> str:
    return re.sub(r"[-\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(text)))


def in_our_words(texts: pd.Series, field: str, terms: Terms) -> pd.Series:
    """Each text as one of our maintenance types, repair classes or statuses; empty if not understood."""
    own: Mapping[str, str] = getattr(terms, field)
    words = {_key(word): ours for ours, usual in _USUAL[field].items() for word in usual.split("|")}
    words |= {_key(theirs): ours for theirs, ours in own.items()}
    found = {text: words.get(_key(text)) for text in texts.dropna().unique()}
    if field == "status":
        words = {_key(code): ours for ours, codes in _SAP.items() for code in codes.split()} | words
        for text in (text for text, ours in found.items() if not ours and _CODES.fullmatch(text)):
            meant = {words.get(_key(code)) for code in text.split()}
            found[text] = next((ours for ours in _SAP if ours in meant), None)
    return texts.map(found).astype("str")


def translate(
    reports: pd.DataFrame, terms: Terms, breakdown: Breakdown
) -> tuple[pd.DataFrame, dict[str, Counter[str]]]:
    """The reports in our words, and for each field the words that nothing maps.

    Type and class may stand in each other's column, as "Service" or "Remote reset" often do.
    A type that is not understood becomes UNMAPPED; any other such word becomes empty.
    """

    def lookup(column: str, field: str) -> pd.Series:
        return in_our_words(reports[column], field, terms)

    pair = ("maintenance_type", "repair_class")
    found = {(column, field): lookup(column, field) for column in pair for field in pair}
    strange = {
        c: reports[c].notna() & found[c, pair[0]].isna() & found[c, pair[1]].isna() for c in pair
    }
    kind = found[pair[0], pair[0]].fillna(found[pair[1], pair[0]])
    status = lookup("status", "status")
    strange["status"] = reports["status"].notna() & status.isna()

    names = component_names(reports["component"].value_counts().to_dict(), breakdown)
    component = reports["component"].map(names).astype("str")
    if breakdown.components:
        strange["component"] = component.notna() & ~component.isin(breakdown.components)
    translated = reports.assign(
        component=component,
        maintenance_type=kind.mask(strange[pair[0]] & kind.isna(), UNMAPPED),
        repair_class=found[pair[1], pair[1]].fillna(found[pair[0], pair[1]]),
        status=status,
    )
    return translated, {
        f: Counter(reports.loc[rows, f]) for f, rows in strange.items() if rows.any()
    }


def component_names(counts: Mapping[Any, int], breakdown: Breakdown) -> dict[str, str]:
    """Each counted text's component. Outside the breakdown, spellings of one name take the most usual."""
    usual: dict[str, str] = {}
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        usual.setdefault(fold(text), tidy(text))
    return {text: breakdown.find(text) or usual[fold(text)] for text in counts}
