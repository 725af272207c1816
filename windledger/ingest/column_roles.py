"""Which of a file's columns is which of ours, judged by its name and by what it holds."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from windledger.config.names import fold
from windledger.config.quantities import (
    COLUMNS,
    LOG_FIELDS,
    SCADA_SIGNALS,
    TIME_COLUMN,
    TRADED,
    Kind,
)
from windledger.config.vocabulary import COMES, GOES
from windledger.ingest import durations
from windledger.ingest.booking_periods import is_date_or_period
from windledger.ingest.headers import currency_in, stated_conversion, unit_in
from windledger.ingest.profiling import Column, plain
from windledger.ingest.roster import Roster

Roles = dict[str, list[Column]]
TURBINE_NAME = r"(?:t|wt|wtg|wea|wec|wka|ag|aero|eol|turbin[ae]?|anlage|mølle)[ _.-]?\d{1,3}"
_MEAN = (
    r"^(avg|mean|average|mittl(ere)?)|(total)?(avg|mean|average|mittel(wert)?|medi[ao]|"
    r"moy(enne)?|middel)$"
)
_MONEY = (
    r"cost|kost|coste|custo|cout|amount|betrag|importe|montant|"
    r"belob|price|preis|pris|charge|debit|credit|haben"
)
_NOT_SPENT = (
    r"loss|lost|revenue|perda|perdida|perte|verlust|(?<!v)ertrag|^tab|estim|budget|plan|quot|"
    r"schatz|previs|prevu|rate$|perhour|unit(price|cost)|cent(er|re)|stelle"
)
# Names are compared without their spaces, and "generated" and "integrated" are no ratings.
_RATING = "(?<!gene)(?<!integ)rated|nenn"
_NO_MEAN = (
    "max|min|std|dev|sd$|gust|react|blind|set|soll|ref|avail|theor|poss|potential|expect|"
    f"{_RATING}|nom|cons|loss"
)
_DEBIT = (
    "(amount|betrag|umsatz|importe|montant)?(debit[oe]?s?|soll|debe|debet|dr|dare)"
    "(amount|amt|betrag|umsatz|value|belob)?"
)
_DOCUMENT_TYPE = (
    r"[a-z]{2}|bill.*|(\w+ )?(invoice|payment|journal|receipt)( entry)?|check|cheque|deposit|expense|"
    r"transfer|credit( \w+)?|rechnung|gutschrift"
)
_NAME = "name|bezeichnung|beschriftung|(lang|kurz)text|nombre|nome|navn|intitule|title"
_CODED = (
    "co(mpany|de)|cent(er|re)|stelle|acc|konto|vendor|suppl|doc|ref|tax|period|user|journal|split"
)
_NOT_SOLD = (
    "import|bezug|consum|verbrauch|loss|lost|verlust|budget|plan|forecast|potential|react|blind|"
    f"{_RATING}|nominal|capacity"
)
_PERIOD_OF_A_DAY = (
    "he|(delivery|opr|trading)?(hours?|hr)(ending)?|(settlement)?period[oe]?|sp|stunde|hora|heure"
)
_CALENDAR = ("year|jahr|yyyy", "month|monat|mm", "day|tag|dd", "hour|stunde|hh", "minute|min")


@cache
def _vocabulary() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("column_names.toml").read_text("utf-8"))


def _patterns(kind: Kind) -> dict[str, list[str]]:
    shared, own = _vocabulary()["shared"], {"turbine": ["turbine"]} | _vocabulary()[kind]
    own = {TIME_COLUMN[kind]: ["time"]} | own if kind == "scada" else own
    return {
        ours: [pattern for entry in entries for pattern in shared.get(entry, [entry])]
        for ours, entries in own.items()
        if ours in COLUMNS[kind]
    }


def document_column(header: Sequence[str]) -> int | None:
    """The place of a ledger's invoice or voucher numbers, by their heading alone."""
    places = (
        place
        for pattern in _patterns("costs")["document"]
        for place, name in enumerate(header)
        if re.fullmatch(pattern, plain(name))
    )
    return next(places, None)


def is_money(column: Column) -> bool:
    """Whether it holds amounts, by their sign or by its name."""
    numeric = column.is_number or column.cells.empty
    return numeric and bool(column.currency or re.search(_MONEY, plain(column.name)))


def may_be_spent(column: Column) -> bool:
    """Whether it holds amounts of money that are no estimate, rate or lost revenue."""
    return is_money(column) and not re.search(_NOT_SPENT, plain(column.name))


def time_format(column: Column) -> str | None:
    """The `date_format` of a column of numbers that are dates."""
    if not column.share(r".*(\d{5}|e).*"):
        return None
    low, high = column.numbers.min(), column.numbers.max()
    forms = {"excel": (30_000, 60_000), "unix": (1e9, 2.2e9), "%Y%m%d": (19.9e6, 21e6)}
    forms |= {"%Y%m%d%H%M": (19.9e10, 21e10), "%Y%m%d%H%M%S": (19.9e12, 21e12)}
    return next((form for form, (a, b) in forms.items() if a <= low <= high <= b), None)


def _can_hold(column: Column, ours: str, kind: Kind) -> bool:
    is_number = ours in SCADA_SIGNALS or ours in dict(TRADED.values())
    cell = "number" if is_number else LOG_FIELDS.get(kind, {}).get(ours, "text")
    if ours in (TIME_COLUMN[kind], "end") or cell == "time":
        return (
            column.is_time
            or column.cells.empty
            or kind in ("costs", "loads")
            or (kind in TRADED and not column.is_clock)
            or bool(time_format(column))
        )
    if ours == "side":
        return not column.is_number
    if ours == "category" and kind == "costs" and plain(column.name) in ("type", "tipo"):
        return column.share(_DOCUMENT_TYPE) < 0.5
    if "cost" in ours or ours == "credit":
        named = (
            ours in ("cost", "credit")
            or is_money(column)
            or (
                column.is_number
                and not re.search("hour|hrs|stunden|zeit|hora|heure|timer", plain(column.name))
            )
        )
        unspent = re.search(_NOT_SPENT, plain(column.name))
        return named and (column.is_number or column.cells.empty) and not unspent
    if ours == "power_kw" and re.match("(active)?energ|produ|ertrag", plain(column.name)):
        # A meter's running total is no interval's energy.
        return bool(re.search("(?i)wh", column.name)) and not _counts_up(column)
    if cell == "number":
        return column.is_number or column.cells.empty or (ours == "hours" and not column.is_time)
    return not column.is_time


def _counts_up(column: Column) -> bool:
    """Whether it only rises, though the rows of several turbines may take turns."""
    series = (column.numbers.iloc[::turbines] for turbines in range(1, 60))
    rising = (column.numbers.diff() >= 0).mean() > 0.9 and column.numbers.nunique() > 5
    return rising or any(own.is_monotonic_increasing and own.nunique() > 6 for own in series)


def roles_of(columns: list[Column], kind: Kind, roster: Roster | None = None) -> Roles:
    """Our columns, each with the file's. A time may have a column for its day and one for its hour."""
    free, found, patterns = list(columns), Roles(), _patterns(kind)
    words = {column: _word(column, kind) for column in columns}
    folded = {column: fold(column.name) for column in columns}

    def take(ours: str, *theirs: Column | None) -> None:
        if ours not in found and theirs and theirs[0]:
            found[ours] = [column for column in theirs if column]
            free[:] = [column for column in free if column not in theirs]

    def named(pattern: str, ours: str = "") -> Column | None:
        fits = re.compile(pattern).fullmatch
        able = (c for c in free if fits(words[c]))
        able = (c for c in able if not ours or _can_hold(c, ours, kind))
        return max(able, key=lambda c: (c.is_time, not c.cells.empty), default=None)

    clock, dated = TIME_COLUMN[kind], any(column.is_time for column in columns)
    parts = [named(pattern) for pattern in _CALENDAR]
    if not dated and parts[0] and (kind == "costs" or (kind in TRADED and not parts[2])):
        take(clock, parts[0], parts[1] or named("quarter"))
    elif not dated and all(parts[:3]):
        take(clock, *parts)
    if kind == "costs":
        _ledger_roles(found, free, patterns)
    for ours in COLUMNS[kind]:
        name = fold(ours)
        own = next((c for c in free if folded[c] == name), None)
        take(
            ours,
            own if own and (ours != clock or not dated or _can_hold(own, ours, kind)) else None,
        )
    if "turbine" in patterns:
        take("turbine", _turbine(free, patterns.pop("turbine"), roster))
    for ours, own_patterns in patterns.items():
        for pattern in own_patterns:
            column = named(pattern, ours)
            # A counter is not the time where another column has real dates.
            if not (ours == clock and column and column.is_number and dated and kind != "costs"):
                take(ours, column)
    _by_content(found, free, kind)
    if clock not in found and (kind == "costs" or kind in TRADED):
        take(clock, next(filter(holds_periods, free), None))
    for role in (role for role in found.values() if len(role) == 1 and role[0].is_day):
        place = columns.index(role[0])
        beside = [
            c
            for c in (*columns[place + 1 : place + 2], *columns[:place][-1:])
            if c in free and c.is_clock
        ]
        role += [c for c in beside if not durations.NAMED.search(c.name)][:1]
        free[:] = [column for column in free if column not in role]
    if kind in TRADED:
        ours, unit = TRADED[kind]
        stated = [c for c in free if c.is_number and stated_conversion(c.name, unit)]
        take(ours, *[c for c in stated if not re.search(_NOT_SOLD, plain(c.name))][:1])
        if len(found.get(clock, ())) == 1 and found[clock][0].is_day:
            found[clock] += [c for c in free if re.fullmatch(_PERIOD_OF_A_DAY, plain(c.name))][:1]
            quarters = [c for c in free if re.fullmatch("(delivery)?interval", plain(c.name))]
            found[clock] += [c for c in quarters if c.share("[1-4]") == 1 and found[clock][1:]][:1]
    if kind == "status" and "end" not in found:
        take("duration", next((c for c in free if durations.NAMED.search(c.name)), None))
    return {ours: found[ours] for ours in COLUMNS[kind] if ours in found}


def holds_periods(column: Column) -> bool:
    """Whether it holds months or quarters. Cells such as 2024 or 2024.5 could be any number."""
    periods = sum(
        is_date_or_period(c) and not re.fullmatch(r"\d{4,}([.,]\d+)?", c) for c in column.cells
    )
    return periods > max(1, len(column.cells) / 2)


def _ledger_roles(found: Roles, free: list[Column], patterns: dict[str, list[str]]) -> None:
    """Give out the roles that come in pairs: debit and credit, amount and currency, name and number."""

    def named(ours: str, *own: str) -> list[Column]:
        return [
            column
            for pattern in own or patterns[ours]
            for column in free
            if re.fullmatch(pattern, plain(column.name)) and _can_hold(column, ours, "costs")
        ]

    def take(ours: str, able: list[Column]) -> None:
        if able:
            found[ours] = able[:1]
            free.remove(able[0])

    debits, credits = (
        sorted(own, key=lambda column: not currency_in(column.name))
        for own in (named("cost", _DEBIT), named("credit"))
    )
    if debits and credits:
        take("cost", debits)
        take("credit", credits)
    else:
        take("cost", named("cost", *patterns["cost"][:2]))
    if "cost" in found and (len(debits) > 1 or (not debits and named("cost"))):
        # Beside the amounts in the books' currency, a bare "Currency" is that of the invoice.
        take("currency", named("currency", patterns["currency"][0]))
        free[:] = [column for column in free if column not in named("currency")]
    elif "cost" in found:
        take("currency", named("currency"))
    # A tax code such as T1 looks like a turbine.
    free[:] = [c for c in free if not re.fullmatch("tc|(tax|vat)code", plain(c.name))]
    sides = [c for c in free if c.share("[sdhck]|[dc]r|debit|credit|soll|haben") == 1]
    if "credit" not in found:
        take(
            "side", named("side") or [c for c in sides if c.share("[sd].*") and c.share("[hck].*")]
        )
    names, numbers = named("category"), named("account_number")
    numbers = [column for column in numbers if column.share(r"[\d .-]+") > 0.5]
    if any(re.match("nc|nominal", plain(column.name)) for column in numbers):
        # Beside a nominal code, Sage's "Account" is the supplier or the customer.
        names = [column for column in names if plain(column.name) != "account"]
    for number in numbers[:1]:
        # A bare "Name" after the number is the account's if each number has just one.
        for beside in free[free.index(number) + 1 :][:1]:
            pairs = beside.cells.groupby(number.cells)
            if re.fullmatch(_NAME, plain(beside.name)) and (pairs.nunique() == 1).all():
                names.append(beside)
    take("category", [c for c in names if len(c.cells) and c not in numbers and not c.is_number])
    if "category" in found:
        take("account_number", [c for c in numbers if c in free])
    else:
        take("category", numbers)


def _word(column: Column, kind: Kind) -> str:
    if kind != "scada":
        return plain(column.name)
    return re.sub(_MEAN, "", plain(re.sub(r"(?<!\w)[Øø⌀](?!\w)", "", column.name)))


def _turbine(free: list[Column], patterns: list[str], roster: Roster | None) -> Column | None:
    def score(column: Column) -> float:
        tier = next(
            (n for n, p in enumerate(patterns) if re.fullmatch(p, plain(column.name))), None
        )
        if column.is_time or (column.is_number and tier is None):
            return 0.0
        names = column.cells.unique()
        known = (
            sum(bool(roster.find(name)) for name in names) / len(names)
            if roster and len(names)
            else 0
        )
        # "Unit" may be that of a measure.
        by_name = (
            0.0
            if tier is None
            else (1 - tier / 10) * (0.3 + 0.7 * (tier < 3 or column.share(r".*\d.*") > 0.5))
        )
        return by_name + max(known, column.share(TURBINE_NAME))

    best = max(free, key=score, default=None)
    return best if best and score(best) > 0.5 else None


def _by_content(found: Roles, free: list[Column], kind: Kind) -> None:
    """Fill the roles that no name gave, and mend a start and an end that names have swapped."""

    def take(ours: str, able: list[Column]) -> None:
        if able and ours in COLUMNS[kind] and ours not in found:
            found[ours] = [able[0]]
            free.remove(able[0])

    clock, times = TIME_COLUMN[kind], [column for column in free if column.is_time]
    times = [
        c
        for c in times
        if not re.search("due|plan|sched|target|modif|updat|export|fallig|previs", plain(c.name))
    ]
    firsts = {column: sum(column.precedes(other) for other in times[:6]) for column in times}
    times.sort(key=lambda column: -firsts[column])
    if (
        clock not in found
        and "started" in found
        and not any(c.precedes(found["started"][0]) for c in times)
    ):
        found[clock] = list(found["started"])
    take(clock, times)
    if clock in found:
        later = [c for c in times if c in free and found[clock][0].precedes(c)]
        take("end", later[-1:])
        if len(later) == 2 and kind == "maintenance" and not {"started", "finished"} & found.keys():
            take("started", later[:1])
            take("finished", later[1:])
    if (
        "end" in found
        and clock in found
        and found["end"][0].is_time
        and found["end"][0].precedes(found[clock][0])
    ):
        found[clock], found["end"] = found["end"], found[clock]
    for ours, unit, word in (
        ("power_kw", "[kM]W", "pow|pwr|leist|poten|puiss|effekt"),
        ("wind_speed_ms", "m/s", ""),
    ):
        measured = (
            c
            for c in free
            if c.is_number
            and re.fullmatch(unit, unit_in(c.name) or "")
            and re.search(word, plain(c.name))
        )
        take(ours, [c for c in measured if not re.search(_NO_MEAN, plain(c.name))])
    amounts = [c for c in free if is_money(c) and _can_hold(c, "cost", kind)]
    if len(amounts) == 1 and not any("_cost" in ours for ours in found):
        take("cost", amounts)
    texts = [c for c in free if len(c.cells) and not (c.is_number or c.is_time or c.is_clock)]
    if (
        kind == "status"
        and "end" not in found
        and (switch := next((c for c in texts if c.share(f"{COMES}|{GOES}") > 0.9), None))
    ):
        free += found.pop("severity", [])
        take("severity", [switch])
    take("category" * (kind == "status"), [c for c in texts if has_categories(c)])
    take(
        "turbine",
        [
            c
            for c in texts
            if c in free
            and c.share(r"[^\W\d][\w .-]{0,20}\d") > 0.9
            and c.cells.nunique() <= len(c.cells) / 2
            # A ledger is full of codes that are no turbines.
            and (
                kind != "costs" or (c.cells.nunique() > 1 and not re.search(_CODED, plain(c.name)))
            )
        ],
    )
    wordy = sorted(
        (c for c in texts if c in free and c.share(r".*\w \w.*") > 0.5),
        key=lambda c: -c.cells.map(len).mean(),
    )
    take("message" if kind == "status" else "description", wordy)


def has_categories(column: Column) -> bool:
    """Whether it holds the categories of IEC 61400-26."""
    return (
        column.share(
            r"(full|partial).performance|forced.outage|(technical|ready).standby|out.of.e.*|scheduled.maintenance"
        )
        > 0.3
    )
