"""Connecting a folder of exports: settings, the import, and what the farm can then answer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent
from typing import Any

from windledger.api.project import Project
from windledger.config.names import counted, listing
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.imports.connecting.proposal import Proposal, Proposer
from windledger.services.imports.connecting.questions import QUESTIONS, Question, with_answer
from windledger.services.imports.connecting.writing import known_of, write_proposal
from windledger.services.imports.results import ImportReport
from windledger.services.project.coverage import open_questions, period_shown, reservation
from windledger.services.project.ledger_accounts import assign_accounts
from windledger.services.project.progress import Progress
from windledger.services.project.questions import ACCOUNT
from windledger.services.project.questions import Question as OpenQuestion


@dataclass(frozen=True)
class Connection:
    """`answers` and `unlocks` are by subject: the headline figure, or what would give one."""

    sources: list[dict[str, Any]]
    turbines: list[str]
    aliases: dict[str, str]
    left_out: dict[str, str]
    imported: ImportReport
    answers: dict[str, str]
    unlocks: dict[str, str]
    notes: list[Note]
    questions: list[OpenQuestion]


def connect(
    *paths: str | Path,
    folder: str | Path = ".",
    name: str | None = None,
    ask: Callable[[Question], str] | None = None,
    progress: Progress | None = None,
    assign: Callable[[OpenQuestion], str | None] | None = None,
    **answers: str | None,
) -> Connection:
    """Make or extend the project in `folder` from these files and folders, and import them.

    `answers` are what the files cannot tell, such as `timezone`. One that is lacking is put to `ask`;
    without that, nothing is written, and the error names it. `assign` is given each account of a
    ledger that cannot be told, the largest first. It answers with a category, "" to leave that one
    open, or None to leave all the rest.
    """
    if unknown := answers.keys() - QUESTIONS.keys():
        raise SettingsError(
            f"connect does not know {listing(sorted(unknown))}. It takes {listing(QUESTIONS)}."
        )
    folder, given = (
        Path(folder).expanduser(),
        {key: value for key, value in answers.items() if value},
    )
    proposer = Proposer(
        folder, [Path(path).expanduser() for path in paths], known_of(folder), progress
    )
    put: set[Question] = set()
    while (proposal := proposer.propose(given)).questions:
        question = proposal.questions[0]
        if not ask or (
            question.key != "alias"
            and (question in put or (question.key in given and not question.about))
        ):
            asked = (
                "\n".join(filter(None, [f"- {q.text}", indent(q.rows, "    "), f"  {q.usage}"]))
                for q in proposal.questions
            )
            raise SettingsError(
                "Nothing was written, because the files cannot tell this:\n" + "\n".join(asked)
            )
        put.add(question)
        given = with_answer(given, question, ask(question))
    return carry_out(proposer, proposal, name, progress, assign)


def carry_out(
    proposer: Proposer,
    proposal: Proposal,
    name: str | None,
    progress: Progress | None = None,
    assign: Callable[[OpenQuestion], str | None] | None = None,
) -> Connection:
    """Write a proposal that has no open question, and import."""
    if not (proposal.groups or proposer.known.settings or proposal.farm.get("turbines")):
        reasons = "".join(f"\n- {path}: {why}" for path, why in proposal.left.items())
        raise SettingsError(
            f"Nothing was written, because none of the files holds records that can be read.{reasons}"
        )
    write_proposal(proposer.folder, proposal, proposer.known.settings, name)
    sources: list[dict[str, Any]] = [
        {
            "name": g.name,
            "kind": g.kind,
            "format": g.trials[0].format,
            "new": not g.existing,
            "files": len(g.trials),
        }
        | {
            "left_out": list(dict.fromkeys(n for trial in g.trials for n in trial.left_out)),
            "notes": g.remarks,
        }
        for g in proposal.groups
    ]
    with Project(proposer.folder) as project:
        report = project.import_files(progress=progress)
        for entry, source in ((entry, project.settings.source(entry["name"])) for entry in sources):
            entry["columns"] = {ours: " + ".join(theirs) for ours, theirs in source.columns.items()}
            entry["covers"] = period_shown(project.farm, source)
        for asked in open_questions(project.farm, "costs"):
            if assign and asked.id.startswith(ACCOUNT):
                if (category := assign(asked)) is None:
                    break
                if category:
                    assign_accounts(project.farm, {asked.rows[0]: category})
        answers, unlocks = outlook(project)
        questions = open_questions(project.farm)
        turbines, notes = project.farm.turbines.names, project.farm.notes + proposal.notes
    return Connection(
        sources,
        turbines,
        proposal.turbines.aliases,
        proposal.left,
        report,
        answers,
        unlocks,
        notes,
        questions,
    )


def outlook(project: Project) -> tuple[dict[str, str], dict[str, str]]:
    """By subject: the headline of each that has an answer, and what each of the others needs."""
    answers, unlocks = {}, {}
    kinds = {source.kind for source in project.settings.sources}
    scada = project.settings.sources_of("scada")
    is_bare = bool(scada) and all(own.columns and "power_kw" not in own.columns for own in scada)
    for subject, (headline, able, records) in _SUBJECTS.items():
        if not (kinds - ({"scada"} if is_bare else set())).intersection(able.split()):
            lacks = " The SCADA so far has no column for power." * (is_bare and "scada" in able)
            unlocks[subject] = f"Connect {records}.{lacks}"
            continue
        try:
            answers[subject] = headline(project)
        except (DataLacking, SettingsError) as lack:
            unlocks[subject] = lack.note
    if bare := [turbine.name for turbine in project.farm.turbines.values() if not turbine.rated_kw]:
        unlocks["Capacity factor and reference prices"] = Note(
            "no-rating",
            f"They need the rating of {listing(bare, 4)}.",
            f"Give rated_kw in {project.settings.farm.turbines}, or connect a turbine table.",
            "turbines",
        )
    if project.settings.economics.invested is None:
        unlocks["Cost of energy"] = Note(
            "no-investment",
            "It needs the investment.",
            "Give it under [economics], or on the monitor's Settings page.",
            "economics",
        )
    return answers, unlocks


def _availability(project: Project) -> str:
    found = project.availability()
    if found.farm["technical"] is None or (
        len(found.unmapped)
        and (found.unmapped["counted_as"] == "unknown").all()
        and not len(found.losses)
    ):
        raise DataLacking(
            Note(
                "unmapped-codes",
                f"Give categories to {counted(len(found.unmapped), 'status code')}.",
                "Do so on the monitor's Settings page, or under [[sources.codes]].",
                "codes",
            )
        )
    return (
        f"Technical availability was {found.farm['technical']:.2%}, with "
        f"{found.farm['coverage']:.0%} of the time known."
    )


def _failures(project: Project) -> str:
    found = project.failures()
    basis = "its reports" if found.failures_from == "reports" else "its forced stops"
    if found.failures_from == "stops" and not project.settings.sources_of("status"):
        basis = "its standstills, which include services"
    if unknown := found.not_counted.get("type not understood"):
        fact = (
            f"The type of {counted(unknown, 'job')} is not understood, so a rate would be too low."
        )
        words = (note for note in found.notes if note.code == "unknown-maintenance-type")
        raise DataLacking(Note("unknown-maintenance-type", fact).followed_by(words))
    total = found.total
    return (
        f"By {basis}, the farm had {counted(total.failures, 'failure')}, or {total.rate:.2f} a turbine-year "
        f"({total.lower:.2f} to {total.upper:.2f}), in {total.exposure_years:,.2f} turbine-years."
    )


def _wind(project: Project) -> str:
    if not (wind := project.met().wind):
        raise DataLacking("No anemometer has a good value.")
    return f"The mean of {wind.column} was {wind.mean_ms:.2f} m/s."


def _forecast(project: Project) -> str:
    found = project.forecast([1], quick=True, store=False)
    cost, limit = found.horizons[0].cost, "" if found.complete else " That is a lower limit."
    return (
        f"The next year costs {cost.mean:,.0f} {found.currency}, from {cost.p10:,.0f} (P10) to "
        f"{cost.p90:,.0f} (P90).{limit} {found.rests_on} {reservation(project.farm, 'forecast')}"
    ).strip()


def _production(project: Project) -> str:
    if not (found := project.production()).coverage:
        raise DataLacking(
            "No column of SCADA was recognised as power. Map power_kw in the settings."
        )
    return f"The farm made {found.energy_mwh:,.1f} MWh."


def _sales(project: Project) -> str:
    found = project.revenue()
    return f"The meter counted {found.energy_mwh:,.1f} MWh."


def _spending(project: Project) -> str:
    if (total := project.costs().total) < 0:
        raise DataLacking(
            "The ledger adds up to less than nothing. Export costs as positive amounts."
        )
    doubt = reservation(project.farm, "costs")
    return f"The farm spent {total:,.0f} {project.settings.farm.currency}. {doubt}".strip()


# By subject: its headline, the kinds of source that can give one, and those in words.
_SUBJECTS: dict[str, tuple[Callable[[Project], str], str, str]] = {
    "Availability": (_availability, "status scada", "a status log or SCADA"),
    "Production": (_production, "scada", "SCADA"),
    "Energy sold": (_sales, "meter", "the grid meter"),
    "Failure rates": (_failures, "maintenance status scada", "work orders or a status log"),
    "Wind": (_wind, "met", "a met mast, a lidar or ERA5"),
    "Spending": (_spending, "costs", "invoices or yearly cost totals"),
    "Cost forecast": (
        _forecast,
        "costs maintenance status scada",
        "invoices, work orders or a status log",
    ),
}
