"""What repairs take, by class and by component: the inputs of the calculator."""

from dataclasses import asdict, dataclass

import pandas as pd

from windledger.analytics.logistics.figures import FIGURES, Figure, figure, measures, pooled_spread
from windledger.config.components import Component, Repair
from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.vocabulary import COUNTED_CLASSES
from windledger.errors import DataLacking
from windledger.services.coverage import import_notes
from windledger.services.maintenance import maintenance_record
from windledger.services.workspace import Workspace

ALL = "(all)"


@dataclass(frozen=True)
class Logistics:
    """A row for each figure of each repair class, for all components and for each one."""

    currency: str
    classes: pd.DataFrame
    components: pd.DataFrame
    vessels: pd.DataFrame
    parts: pd.DataFrame
    notes: list[str]


def assumption(settings: Settings, component: str, repair_class: str) -> Repair:
    """A repair as assumed: by the component's class, else the component, else the class."""
    own = settings.breakdown.components.get(component, Component())
    general: dict[str, Repair] = {str(name): r for name, r in settings.repair_classes.items()}
    layers = (general.get(repair_class), own, own.classes().get(repair_class))
    values = {
        name: value
        for layer in layers
        for name in Repair.model_fields
        if (value := getattr(layer, name, None)) is not None
    }
    return Repair(**values)


def repair_figures(ws: Workspace, component: str, repair_class: str) -> dict[str, Figure]:
    """Each of FIGURES for one kind of repair, or for a class of ALL components."""
    jobs = _closed(ws)
    jobs = jobs[jobs["repair_class"] == repair_class]
    measured = measures(jobs if component == ALL else jobs[jobs["component"] == component])
    assumed = assumption(ws.settings, component, repair_class)
    weight = ws.settings.reliability.assumption_weight
    return {name: figure(measured[name], getattr(assumed, name, None), weight) for name in FIGURES}


def usual_spreads(ws: Workspace) -> dict[str, float]:
    """For each figure, how much one job differs from the next of its kind; NaN if unknown."""

    def compute() -> dict[str, float]:
        jobs = _closed(ws)
        kinds = [jobs["component"], jobs["repair_class"]]
        return {name: pooled_spread(values, kinds) for name, values in measures(jobs).items()}

    return ws.cached("usual spreads", compute)


def logistics(ws: Workspace) -> Logistics:
    """The distributions, from closed corrective jobs and the assumptions in the settings."""
    record, jobs = maintenance_record(ws), _closed(ws)
    kinds = set(zip(jobs["component"], jobs["repair_class"], strict=True))
    for name, component in ws.settings.breakdown.components.items():
        kinds |= {(name, repair_class) for repair_class in component.classes()}
    classes = {repair_class for _, repair_class in kinds} | set(ws.settings.repair_classes)
    kinds |= {(ALL, repair_class) for repair_class in classes}
    rows = [
        {"component": component, "repair_class": repair_class, "figure": name, **asdict(found)}
        for component, repair_class in sorted(
            kinds, key=lambda k: (k[0], COUNTED_CLASSES.index(k[1]))
        )
        for name, found in repair_figures(ws, component, repair_class).items()
    ]
    if not rows:
        raise DataLacking(
            'There are no closed repairs. Import some through a source with kind = "maintenance", '
            "or state assumptions under [repair_classes]."
        )
    table = pd.DataFrame(rows)
    notes = record.notes + import_notes(ws, "maintenance")
    if still_open := len(record.failures) - len(jobs):
        notes.append(
            f"{counted(still_open, 'open job')} left out: their time and cost are not final."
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
        f"No report gives {name}, which needs {what}."
        for name, what in needs.items()
        if not reports[name]
    ]
    overall = table["component"] == ALL
    return Logistics(
        ws.settings.farm.currency,
        table[overall].drop(columns="component").reset_index(drop=True),
        table[~overall].reset_index(drop=True),
        _shares(jobs, "vessel"),
        _shares(jobs, "parts"),
        notes,
    )


def _closed(ws: Workspace) -> pd.DataFrame:
    def select() -> pd.DataFrame:
        failures = maintenance_record(ws).failures
        return failures[failures["status"] != "open"]

    return ws.cached("closed repairs", select)


def _shares(jobs: pd.DataFrame, column: str) -> pd.DataFrame:
    table = jobs.groupby(["repair_class", column]).size().rename("reports").reset_index()
    table["share"] = table["reports"] / table.groupby("repair_class")["reports"].transform("sum")
    return table.sort_values(
        ["repair_class", "reports"], ascending=[True, False], ignore_index=True
    )
