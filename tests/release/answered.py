"""The surface that shows in answers: JSON keys, export columns, results and exit statuses."""

import json
import shutil
from contextlib import chdir, contextmanager
from pathlib import Path
from shlex import split

import windledger
from tests.release import HERE, long_records, stores
from tests.release.clock import held_clock
from tests.support import ROOT, SCADA, Farm, call
from windledger.analytics.reliability import failure_rate

_PLAIN = "quality met access production performance wakes aep availability stops reports failures"
# Each command that has --json, under the name that its entries bear.
QUESTIONS = {
    **{name: name for name in f"{_PLAIN} logistics loads health corrections status".split()},
    "costs": "costs",
    "connect": "connect inbox/maintenance/long.csv --yes --timezone UTC --project connected",
    "copy-store": "copy-store sqlite:///copied.db",
    "import": "import",
    "inspect": "inspect inbox/maintenance/long.csv --timezone UTC",
    "forecast --quick": "forecast --quick",
    "aep --layout": "aep --layout turbines.csv --curve power_curve.csv --wind plans/climate.csv "
    "--rotor-m 80",
    "lcoe FILE": "lcoe plans/scenario.toml",
    **{
        f"study {name}": f"study {name} plans/{name}.toml"
        for name in ("site", "size", "foundation")
    },
}
SIMULATIONS = {
    "forecast": "forecast --events events.csv",
    "forecast --repeat": "forecast --repeat 2",
    "simulate": "simulate plans/scenario.toml",
    "compare": "compare",
    "compare SCENARIO": "compare plans/scenario.toml",
    "backtest": "backtest --as-of 2023-01-01",
    "lcoe": "lcoe",
    "fleet": "fleet . --run",
}
TABLES = (
    *("scada", "status", "met", "maintenance", "loads", "inspections", "turbines", "components"),
    *("imports", "rejected", "runs", "forecasts", "energy_costs", "corrections", "alerts", "costs"),
)
# The keys of these objects are data, for which an entry has `*`.
_KEYED_BY_DATA = ("alternatives[].changes", "not_counted", "open_at_end.jobs")
_EXITS = (
    (0, "a question is answered", "corrections"),
    (0, "help is asked for", "--help"),
    (0, "the version is asked for", "--version"),
    (1, "data is lacking", "failures"),
    (1, "a file fails", "import"),
    (1, "status finds a failure", "status"),
    (2, "the command is unknown", "no-such-command"),
    (2, "a flag is unknown", "failures --no-such-flag"),
    (2, "a value is wrong", "failures --from yesterday"),
    (2, "the table is unknown", "export no-such-table"),
    (2, "the folder is no project", "status --project in"),
    (2, "the settings are wrong", "status --project wrong"),
)


def surveyed_farm(release, folder):
    """A release's project with the long records imported, and the files of the plans."""
    stores.restore(release, folder)
    long_records.write(folder)
    shutil.copytree(HERE / "plans", folder / "plans")
    shutil.copy(ROOT / "examples/studies/foundation.toml", folder / "plans")
    with _inside(folder):
        # Only the first import has rejected and conflicting rows to show.
        (folder / "imported.json").write_text(call("import", "--json").stdout, "utf-8")
    return folder


def answered(folder, scratch):
    """The entries that need no simulator."""
    with _inside(folder):
        # The first release had no ledger to ask about.
        has_ledger = '"costs"' in Path("windledger.toml").read_text("utf-8")
        found = set(_json({k: line for k, line in QUESTIONS.items() if has_ledger or k != "costs"}))
        found |= _keys("import", Path("imported.json").read_text("utf-8"))
        for table in TABLES:
            short = ("--to", "2022-12-02") if table in ("scada", "met", "loads") else ()
            found |= _columns(table, call("export", table, *short).stdout)
        with windledger.open_project() as project:
            imported, forecast = project.import_files(), project.forecast(store=False, quick=True)
            results = {
                "project.import_files": imported,
                "project.import_files.files[]": imported.files[0],
                "project.availability": project.availability(),
                "project.failures": project.failures(),
                "project.forecast": forecast,
                "project.forecast.horizons[]": forecast.horizons[0],
                "project.forecast.horizons[].cost": forecast.horizons[0].cost,
                "windledger.aep": windledger.aep(
                    "turbines.csv", "power_curve.csv", "plans/climate.csv", 80
                ),
                "windledger.lcoe": windledger.lcoe("plans/scenario.toml"),
                "windledger.analytics.reliability.failure_rate": failure_rate(2, 1),
            }
    return found | {*_attributes(results), *_exits(scratch)}


def simulated(folder):
    """The entries that need the simulator."""
    with _inside(folder):
        found = set(_json(SIMULATIONS)) | _columns(
            "--events", Path("events.csv").read_text("utf-8")
        )
        results = {
            "windledger.simulate": windledger.simulate("plans/scenario.toml"),
            "windledger.compare": windledger.compare("plans/scenario.toml"),
        }
    return found | set(_attributes(results))


@contextmanager
def _inside(folder):
    with held_clock(), chdir(folder):
        yield


def _json(questions):
    for name, line in questions.items():
        yield from _keys(name, call(*split(line), "--json").stdout)


def _keys(name, answer):
    return {f"json {name}: {path}" for path in key_paths(json.loads(answer))}


def key_paths(value, path=""):
    """The dotted path of every key, with `[]` for a list."""
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        if path in _KEYED_BY_DATA:
            yield f"{path}.*"  # chance may leave it empty
        for key, item in value.items():
            below = f"{path}.{'*' if path in _KEYED_BY_DATA else key}".lstrip(".")
            yield below
            yield from key_paths(item, below)


def _columns(table, text):
    return {f"export {table}: {name}" for name in text.partition("\n")[0].strip().split(",")}


def _attributes(results):
    for name, result in results.items():
        yield from (f"result {name}: {each}" for each in dir(result) if each[0] != "_")


def _exits(scratch):
    farm = Farm(scratch / "exits").settings(SCADA)
    farm.write("in/scada/a", "no table")
    farm.write("wrong/windledger.toml", "no_such_key = 1")
    for status, case, line in _EXITS:
        try:
            farm.run(*split(line), status=status)
        except AssertionError:
            continue
        yield f"exit {status} when {case}"
