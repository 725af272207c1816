"""What repairs take, by class and by component: the inputs of the calculator."""

from dataclasses import asdict, dataclass
from functools import cached_property

import pandas as pd

from windledger.analytics.logistics.figures import FIGURES, Figure, figure, measures, pooled_spread
from windledger.analytics.logistics.warranty import without_hidden_prices
from windledger.analytics.texts.labels import includes
from windledger.config.components import Component, Repair
from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.vocabulary import COUNTED_CLASSES, RESET
from windledger.config.words import in_sentence
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project.coverage import import_notes
from windledger.services.project.farm import Farm
from windledger.services.work_orders.maintenance import maintenance_record

ALL = "(all)"


@dataclass(frozen=True)
class Logistics:
    """A row for each figure of each repair class, for all components and for each one."""

    currency: str
    classes: pd.DataFrame
    components: pd.DataFrame
    vessels: pd.DataFrame
    parts: pd.DataFrame
    notes: list[Note]


def assumption(settings: Settings, component: str, repair_class: str) -> Repair:
    """A repair as assumed: by the component's class, else the component, else the class.

    A remote reset is no repair of its component, and is free unless its class has a cost. A replacement
    under a finer name is one of the whole component.
    """
    listed = settings.breakdown.components
    wholes = (
        own
        for name, own in listed.items()
        if repair_class == "replacement" and includes(name, component)
    )
    own = listed.get(component) or next(wholes, Component())
    general: dict[str, Repair] = {str(name): r for name, r in settings.repair_classes.items()}
    layers: tuple[Repair | None, ...] = (
        general.get(repair_class),
        own,
        own.classes().get(repair_class),
    )
    if repair_class == RESET:
        layers = (Repair(cost=0, parts_cost=0), general.get(RESET), None)
    values = {
        name: value
        for layer in layers
        for name in Repair.model_fields
        if (value := getattr(layer, name, None)) is not None
    }
    return Repair(**values)


class RepairFigures:
    """What each kind of repair takes, by the closed failures and the assumptions in the settings."""

    def __init__(self, failures: pd.DataFrame, settings: Settings) -> None:
        if settings.forecast.zero_cost == "unknown":
            failures = without_hidden_prices(failures)
        self.closed, self._settings = failures[failures["status"] != "open"], settings
        self._found: dict[tuple[str, str], dict[str, Figure]] = {}

    def of(self, component: str, repair_class: str) -> dict[str, Figure]:
        """Each of FIGURES for one kind of repair, or for a class of ALL components."""
        if (component, repair_class) not in self._found:
            self._found[component, repair_class] = self._figures(component, repair_class)
        return dict(self._found[component, repair_class])

    @cached_property
    def _measures(self) -> pd.DataFrame:
        return measures(self.closed)

    def _figures(self, component: str, repair_class: str) -> dict[str, Figure]:
        own = self.closed["repair_class"] == repair_class
        if component != ALL:
            own &= self.closed["component"] == component
        measured = self._measures[own]
        assumed = assumption(self._settings, component, repair_class)
        weight = self._settings.reliability.assumption_weight
        return {n: figure(measured[n], getattr(assumed, n, None), weight) for n in FIGURES}

    @cached_property
    def usual_spreads(self) -> dict[str, float]:
        """For each figure, how much one job differs from the next of its kind; NaN if unknown."""
        kinds = self.closed.groupby(["component", "repair_class"]).indices.values()
        return {
            n: pooled_spread(v.to_numpy()[rows] for rows in kinds)
            for n, v in self._measures.items()
        }


def logistics(farm: Farm) -> Logistics:
    """The distributions, from closed corrective jobs and the assumptions in the settings."""
    record = maintenance_record(farm)
    figures = RepairFigures(record.failures, farm.settings)
    jobs = figures.closed
    kinds = set(zip(jobs["component"], jobs["repair_class"], strict=True))
    for name, component in farm.settings.breakdown.components.items():
        kinds |= {(name, repair_class) for repair_class in component.classes()}
    classes = {repair_class for _, repair_class in kinds} | set(farm.settings.repair_classes)
    kinds |= {(ALL, repair_class) for repair_class in classes}
    rows = [
        {"component": component, "repair_class": repair_class, "figure": name, **asdict(found)}
        for component, repair_class in sorted(
            kinds, key=lambda k: (k[0], COUNTED_CLASSES.index(k[1]))
        )
        for name, found in figures.of(component, repair_class).items()
    ]
    if not rows:
        raise DataLacking(
            Note(
                "no-repairs",
                "There are no closed repairs.",
                'Import some through a source with kind = "maintenance", or state assumptions under '
                "[repair_classes].",
                "maintenance",
            )
        )
    table = pd.DataFrame(rows)
    notes = record.notes + import_notes(farm, "maintenance")
    if still_open := len(record.failures) - len(jobs):
        notes.append(
            Note(
                "open-jobs",
                f"{counted(still_open, 'open job')} left out: their time and cost are not final.",
            )
        )
    needs = {
        "response_hours": "a status log that the reports can be joined to",
        "waiting_hours": "a `started` column",
        "repair_hours": "`hours`, or `started` and `finished`",
        "crew": "a `crew` column",
        "cost": "`cost`, or both `labour_cost` and `parts_cost`",
    }
    reports = table.groupby("figure")["reports"].sum()
    notes += [
        Note("figure-not-reported", f"No report gives {in_sentence(name)}.", f"That needs {what}.")
        for name, what in needs.items()
        if not reports[name]
    ]
    overall = table["component"] == ALL
    return Logistics(
        farm.settings.farm.currency,
        table[overall].drop(columns="component").reset_index(drop=True),
        table[~overall].reset_index(drop=True),
        _shares(jobs, "vessel"),
        _shares(jobs, "parts"),
        notes,
    )


def _shares(jobs: pd.DataFrame, column: str) -> pd.DataFrame:
    table = jobs.groupby(["repair_class", column]).size().rename("reports").reset_index()
    table["share"] = table["reports"] / table.groupby("repair_class")["reports"].transform("sum")
    return table.sort_values(
        ["repair_class", "reports"], ascending=[True, False], ignore_index=True
    )
