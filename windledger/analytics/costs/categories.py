"""A ledger's own words as our categories, and which of those may hold which other cost."""

import re
from collections.abc import Mapping

from windledger.analytics.texts.reading import read
from windledger.config.names import fold
from windledger.config.vocabulary import COST_CATEGORIES

REPAIRS = ("repairs", "parts", "labour", "vessels")
# These may hold repairs among other things.
MIXED = ("maintenance", "total")
SERVICES = ("service_contract", *MIXED)
FIXED = ("insurance", "lease", "other", "total")

# The first that matches wins.
_USUAL = {
    "ignore": r"depreciat|amorti[sz]|abschreib|afskriv|\binterest\b|zinsen|\brevenue\b|\bloan\b"
    r"|^(\w+ )?(sales|income|turnover)$|(income|corporat\w+) tax|^(\w+put )?vat$|dividend|umsatz|erl[oö]s",
    "total": r"^(grand |sub)?total\b(?!.*(repair|part|insur))|^(sum|summe|gesamt\w*|opex|i alt)$",
    "insurance": r"insur|versicherung|seguro|assurance|forsikring",
    # These come before the words for services and maintenance, which they often carry too.
    "other": (
        r"account(ing|an)|audit|legal|(asset|technical|commercial|site) manage|management "
        r"(fee|serv|contr|agree)"
        r"|\broads?\b|\bit "
        r"(serv|supp)|security|cleaning|consult|professional|metering|forecasting|\bbank|betriebsf|\bwege"
    ),
    "vessels": r"vessel|crane|\bctv\b|charter|\bboat|kran|gr[uú]a|\bgrue|schiff|navire|skib",
    "lease": r"leas(e|ing)|\brents?\b|\bland\b|pacht|miete|arrend|alquiler|\brenda|loyer|\bbail|\bleje\b",
    "repairs": r"repair|correcti|corretiv|unscheduled|unplanned|breakdown|replac|repara|répara|instandsetz",
    "service_contract": (
        r"contra[ct]|agreement|\b(f|lt|t)sa\b|servi[cç]|preventi|scheduled|vertrag|wartung|kontrakt|aftale"
    ),
    "parts": r"\bparts?\b|spare|material|consumable|teile|repuesto|recambio|pe[cç]as|pi[eè]ces|dele\b",
    "labour": r"labou?r|salar|wage|staff|technician|personal|lohn|mano de obra|m[aã]o de obra|\bløn",
    "maintenance": r"maint|o ?& ?m|instandhalt|mantenimiento|manuten|entretien|vedligehold",
}
_OTHER = (
    r"other|misc|admin|manage|operation|overhead|\bfees?\b|tax|rates|grid|telecom|"
    r"electricity|utilit|sonstig|verwalt|otros|outros|autres|andet|øvrig"
)


def category_of(text: str, terms: Mapping[str, str]) -> str | None:
    """Our category for a ledger's word, by the user's terms or the usual ones; None if unknown."""
    known = [*terms.items(), *((name, name) for name in COST_CATEGORIES)]
    if own := next((ours for theirs, ours in known if fold(theirs) == fold(text)), None):
        return own
    words = text.replace("_", " ").casefold().strip()
    usual = next((ours for ours, pattern in _USUAL.items() if re.search(pattern, words)), None)
    usual = usual or ("other" if re.search(_OTHER, words) else None)
    return usual or ("repairs" if read(text).component else None)


def taken_from(amounts: dict[str, float], categories: tuple[str, ...], wanted: float) -> float:
    """How much of the money `wanted` the `amounts` of these categories hold.

    That much is taken off them in place, in the order of the categories.
    """
    left = wanted
    for category in categories:
        part = min(left, max(0.0, amounts.get(category, 0.0)))
        amounts[category], left = amounts.get(category, 0.0) - part, left - part
    return wanted - left
