"""The entries of a surface: which test holds each, and which of them are gone."""

REQUIRES = " requires only:"
# The answers that need the simulator, by the words with which their entries begin.
_SIMULATED = (
    *(f"json {name}:" for name in ("forecast", "forecast --repeat", "simulate", "backtest")),
    *(f"json {name}:" for name in ("compare", "compare SCENARIO", "lcoe", "fleet")),
    *(f"result windledger.{name}:" for name in ("simulate", "compare")),
    "export --events:",
)


def requires(subject, names):
    """The entry that holds for as long as its subject needs nothing but these names."""
    return " ".join([subject + REQUIRES, *sorted(names)])


def part_of(entry):
    """Every entry belongs to one of three parts, each of which has its collector and its test."""
    if entry.startswith(_SIMULATED):
        return "simulated"
    return "answered" if entry.startswith(("json ", "export ", "result ", "exit ")) else "declared"


def gone(released, present):
    """The released entries that no longer hold. To require less than before is no loss."""
    needs = dict(_needs(entry) for entry in present if REQUIRES in entry)

    def holds(entry):
        if REQUIRES not in entry:
            return entry in present
        subject, names = _needs(entry)
        return subject in needs and needs[subject] <= names

    return [entry for entry in released if not holds(entry)]


def _needs(entry):
    subject, _, names = entry.partition(REQUIRES)
    return subject, set(names.split())
