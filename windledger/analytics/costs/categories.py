"""A ledger's own words as our categories, and which of those may hold which other cost."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from windledger.analytics.texts.reading import read
from windledger.config.names import fold
from windledger.config.vocabulary import COST_CATEGORIES

REPAIRS = ("repairs", "parts", "labour", "vessels")
# These may hold repairs among other things.
MIXED = ("maintenance", "total")
SERVICES = ("service_contract", *MIXED)
FIXED = ("insurance", "lease", "other", "total")

# A credit up to this share of the costs may be a refund. A larger one is the other side of the books.
_SMALL_CREDIT = 0.1

# Money back on a cost, and rents that follow sales, are costs whatever else their names say.
_RECEIPT = (
    r"\bclaims?\b|damages|\blds?\b|refund|rebate|entsch[aä]e?dig|schadens?ersatz|erstattung|indemni|"
    r"erstatning"
)
_RENT_ON_SALES = (
    r"(umsatz|erl[oö]s)\w*pacht|(revenue|turnover|sales).(share|based|linked|rent)|royalt|"
    r"(pacht|miet|erbbau)zins"
)
# These are costs that are only about sales.
_ABOUT_SALES = (
    r"(loss of|lost) \w+|revenue (meter|protect)|(sales|umsatz).?(commission|provision|beteilig)"
)
# VAT is a cost where it cannot be reclaimed.
_VAT = r"\b(vat|gst|iva|tva|moms|mwst|vorsteuer\w*)\b"
_NOT_RECLAIMED = (
    r"\b(ir|un|(non?|not|nicht|não|ikke).?)"
    r"(recover|reclaim|d[eé]du[ct]|r[eé]cup|ab(zieh|zug)|fradrag)"
)
_NOT_OPERATING = (
    r"depreciat|dépréciat|deprecia[cç]|amorti[sz](?!seur)|abschreib|\bafa\b|afskriv|\binterests?\b|"
    r"zins(en|auf|ert)|\bintereses|\bjuros|intérêts|\brente(r|udg)|(income|corporat\w+|deferred) tax|"
    r"dividend|impairment|(gewerbe|körperschaft)s?steuer|sobre (sociedades|beneficios)|selskabsskat|"
    r"financ(e|ing) costs?"
)
# German joins words, so "Wartungsvertrag" holds "Ertrag" and "Feuerlöscher" holds "Erlös".
_SALES = (
    r"\brevenues?\b|(?<!cost of )\bsales\b(?! tax)|\bincome\b(?! tax)|\bturnover\b|umsatz|"
    r"erl[oö]e?s(?!ch|ung)|(?<!v)ertr[aä]e?ge?\b|einspeiseverg|marktpr[aä]mie|"
    r"\b(ventas?|vendas?|ventes?|ingresos|receitas?|salg)\b|elsalg|omsætning|indtægt"
)
# Sales, and the accounts of the balance sheet that no list of costs has.
_BEYOND_COSTS = _SALES + (
    r"|\bloans?\b|darlehen|pr[eé]stamo|emprunt|receivable|"
    r"(accounts?|trade) payables?|^payables$|\ba/[pr]\b|creditors|debtors|retained earnings|share capital|"
    r"\bequity\b|verbindlichk|(?<!an)forderung|[kc]reditor(en|er)|debitor(en|er)|eigenkapital|kommanditkapital|"
    r"proveedores|acreedores|\bclient(e?s)\b|fournisseurs|fornecedores|vorsteuer|ledger control|"
    r"^((in|out)put |purchase |sales )?(vat|gst|iva|tva|moms|mwst|ust)\b|tax control|\biva (sop|rep|ded)|"
    r"(købs|salgs)moms|gr/ir|saldenvortr"
)
_COMPANY = r"\b(gmbh|ltd|llc|inc|a/s)\b"
# In a list of costs these may be headings like any other.
_BALANCE_SHEET = (
    r"\b(bank|banks|bancos?|banques?)\b(?!.*(charge|fee|cost|guarantee|geb|spesen))|checking|savings|\bcash\b|"
    r"current account|credit card|girokonto|bankkonto|sparkasse|\bkasse\b|\bcaja\b|caisse|"
    r"payable|liabilities|"
    r"liability$|prepa(id|y)|accru|\bprovisions?\b|inventory|\bstock\b|\bassets\b|fixed asset|right.of.use|"
    r"plant (and|&) (machinery|equipment)|construction in|clearing|suspense|undeposited|intercompany|"
    r"rückstellung|abgrenzung|^technische anlagen|anlagen im bau|\bvat\b|sales tax|" + _COMPANY
)
# Costs have these words too, as in "Snow clearing" and "Loan tools", unless the rest is of these.
_TWO_MEANINGS = r"\b(clearing|provisions?|stock|inventory|cash|loans?|clients?|assets)\b"
_OF_THE_BOOKS = (
    r"\b(accounts?|control|repayments?|principal|senior|shareholders?|long|short|term|petty|hand|payroll|"
    r"current|fixed|other|(in)?tangible|and|for)\b"
)
_COST_TYPE = r"expense|overhead|cost|aufwand|kosten|gasto|charge"
_OTHER_TYPE = (
    r"asset|liabil|equity|bank|payable|receivable|inventory|prepay|income|revenue|sales|deprec|credit card|"
    r"fixed|balance|bilanz|aktiv|passiv|erl[oö]s|ertrag"
)

# The first that matches wins.
_USUAL = {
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
    r"electricity|utilit|sonstig|verwalt|otros|outros|autres|andet|øvrig|tele(ph|f)on|office|travel|"
    r"licen[cs]|subscription|strom|gebühr|beitr[aä]g|beratung|buchführung|grundsteuer"
)


def category_of(text: str, terms: Mapping[str, str]) -> str | None:
    """Our category for a ledger's word, by the user's terms or the usual ones; None if unknown."""
    if own := _stated(text, terms):
        return own
    words = _words(text)
    if re.search(_RENT_ON_SALES, words):
        return "lease"
    if _is_vat_borne(words):
        return "other"
    is_receipt = re.search(_RECEIPT, words)
    if not is_receipt and re.search(
        f"{_NOT_OPERATING}|{_BEYOND_COSTS}", re.sub(_ABOUT_SALES, "", words)
    ):
        return "ignore"
    usual = _usual(words) or ("other" if is_receipt or re.search(_OTHER, words) else None)
    return usual or ("repairs" if read(text).component else None)


def _usual(words: str) -> str | None:
    return next((ours for ours, pattern in _USUAL.items() if re.search(pattern, words)), None)


@dataclass(frozen=True)
class Account:
    """An account of a ledger, with the sums of its debits and of its credits, both positive.

    `type` is the file's own word for its kind, and `by_number` our category by its chart of accounts.
    """

    name: str
    debit: float
    credit: float
    type: str = ""
    by_number: str | None = None

    @property
    def balance(self) -> float:
        """Its debits less its credits."""
        return self.debit - self.credit

    @property
    def is_one_sided(self) -> bool:
        """Whether money mostly goes into it, as with a cost. A bank or a supplier has both sides."""
        return self.debit > 2 * self.credit


def assigned(accounts: Sequence[Account], terms: Mapping[str, str]) -> dict[str, tuple[str, bool]]:
    """By name, our category for each account of one ledger, and whether that is only a guess.

    In a list of costs, an account that cannot be told is a cost too. Books that also have sales or the
    balance sheet could hide far larger sums under it, so there it counts only if it looks like a cost.
    """
    debits = sum(max(0.0, account.balance) for account in accounts)
    as_costs = {account.name: _told(account, terms, False) for account in accounts}
    whole = any(_shows_whole_books(account, debits) for account in accounts)
    told = {a.name: _told(a, terms, True) for a in accounts} if whole else as_costs
    costs = sum(a.balance for a in accounts if told[a.name] not in (None, "ignore"))
    found = {}
    for account in accounts:
        modest = costs <= 0 or account.balance <= costs
        counts = not whole or _is_cost_type(account) or (account.is_one_sided and modest)
        guess = (as_costs[account.name] or "other") if counts else "ignore"
        doubted = told[account.name] == "ignore" and _has_two_meanings(account, terms)
        found[account.name] = told[account.name] or guess, doubted or not told[account.name]
    return found


def _told(account: Account, terms: Mapping[str, str], whole_books: bool) -> str | None:
    if own := _stated(account.name, terms):
        return own
    named, words = category_of(account.name, {}), _words(account.name)
    if re.search(_RECEIPT, words) and account.balance < 0 and not _may_be_balance(account):
        return named
    if named == "ignore" and _may_be_a_cost_about_sales(account):
        named = None
    if _is_cost_type(account):
        return named or account.by_number
    if re.search(_OTHER_TYPE, account.type.casefold()):
        return "ignore"
    if whole_books and named != "ignore" and _may_be_balance(account):
        # "Rent payable", "Rates payable" or a supplier's name are costs in some books.
        like_a_cost = named not in (None, "other") or re.search(
            f"{_COMPANY}|(rates|fees) payable", words
        )
        is_cost = like_a_cost and account.is_one_sided
        return account.by_number or (None if is_cost else "ignore")
    # "Other" and "Sonstige" begin names on both sides of the books.
    return (account.by_number or named) if named == "other" else (named or account.by_number)


def _shows_whole_books(account: Account, debits: float) -> bool:
    """Whether it is one of sales or of the balance sheet. The user's answers do not change that."""
    if (usual := _told(account, {}, False)) == "ignore":
        return not re.search(_NOT_OPERATING, _words(account.name))
    return -account.balance > _SMALL_CREDIT * debits > 0 and (not usual or _may_be_balance(account))


def _may_be_a_cost_about_sales(account: Account) -> bool:
    """Whether it is in debit and named after both, as "After-sales service" is. Its name cannot tell it."""
    words = _words(account.name)
    return bool(
        account.is_one_sided
        and re.search(_SALES, words)
        and not re.search(f"{_NOT_OPERATING}|{_BEYOND_COSTS}", re.sub(_SALES, " ", words))
        and _usual(words) not in (None, "total")
    )


def _has_two_meanings(account: Account, terms: Mapping[str, str]) -> bool:
    """Whether it is in debit like a cost, and only a word that costs have too speaks against that."""
    if _stated(account.name, terms) or account.by_number == "ignore" or not account.is_one_sided:
        return False
    rest, found = re.subn(_TWO_MEANINGS, " ", _words(account.name))
    return bool(
        found
        and not re.search(_OTHER_TYPE, account.type.casefold())
        and not re.search(f"{_NOT_OPERATING}|{_BEYOND_COSTS}|{_BALANCE_SHEET}", rest)
        and re.search(r"[^\W\d]{3}", re.sub(_OF_THE_BOOKS, "", rest))
    )


def _is_vat_borne(words: str) -> bool:
    return bool(re.search(_VAT, words) and re.search(_NOT_RECLAIMED, words))


def _is_cost_type(account: Account) -> bool:
    return bool(re.search(_COST_TYPE, account.type.casefold()))


def _may_be_balance(account: Account) -> bool:
    words = _words(account.name)
    return bool(re.search(_BALANCE_SHEET, words)) and not _is_vat_borne(words)


def _stated(text: str, terms: Mapping[str, str]) -> str | None:
    known = [*terms.items(), *((name, name) for name in COST_CATEGORIES)]
    return next((ours for theirs, ours in known if fold(theirs) == fold(text)), None)


def _words(text: str) -> str:
    """A name in small letters, without the number before it."""
    return re.sub(r"^[\d\W]+", "", text.replace("_", " ").casefold()).strip()


def taken_from(amounts: dict[str, float], categories: tuple[str, ...], wanted: float) -> float:
    """How much of the money `wanted` the `amounts` of these categories hold.

    That much is taken off them in place, in the order of the categories.
    """
    left = wanted
    for category in categories:
        part = min(left, max(0.0, amounts.get(category, 0.0)))
        amounts[category], left = amounts.get(category, 0.0) - part, left - part
    return wanted - left
