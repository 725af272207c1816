"""The rows behind a stop or a job, each with the file and the line that it came from."""

from collections.abc import Collection

import pandas as pd

from windledger.analytics.availability.codes import IGNORED, STATE, code_key
from windledger.analytics.availability.ends import habits, is_paired, paired
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.times import DAY_S
from windledger.db import journal
from windledger.db.models import EVENTS, SCADA, WHOLE_FARM
from windledger.db.series import Stretch, read_series
from windledger.services.imports.results import file_name
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.turbines import Turbines
from windledger.services.stops.status_log import code_map
from windledger.services.work_orders.visits import read_visits

# Warnings often come just before a stop, and the event that ends it just after.
_BEFORE_S, _AFTER_S = 600, 60
_LONGEST_EVENT_S = 92 * DAY_S
_WORDS = {state: word for word, state in STATE.items() if state <= IGNORED}


def with_files(farm: Farm, rows: pd.DataFrame) -> pd.DataFrame:
    """Records with the `source` and the `file` of their import, and when that was `imported`."""
    with farm.store.read() as tx:
        imports = journal.files_of(tx, set(map(int, rows["import_id"].dropna())))
    about = {
        "source": {row.id: row.source for row in imports},
        "file": {row.id: file_name(row.path, row.member) for row in imports},
        "imported": {row.id: row.time for row in imports},
    }
    rows = rows.assign(**{name: rows["import_id"].map(own) for name, own in about.items()})
    return with_times(rows.astype({"source": "str", "file": "str", "imported": float}), "imported")


def events_around(farm: Farm, turbine: str, start: int, end: int) -> pd.DataFrame:
    """The status events of a span of time, with the category that each is taken as."""
    owners = [WHOLE_FARM, farm.turbines.id_of(turbine)]
    with farm.store.read() as tx:
        rows = read_series(tx, EVENTS.current, owners, end + _AFTER_S, start - _LONGEST_EVENT_S)
    rows = rows.sort_values(["time", "position"], kind="stable")
    rows = with_files(farm, rows).assign(counts_as=pd.Series(dtype="str"))
    for source in farm.settings.sources_of("status"):
        rules, texts, _ = code_map(farm.folder, source)
        own = rules.classify(rows[rows["source"] == source.name])
        own = paired(own) if is_paired(habits(own)) else own
        rows.loc[own.index, "end"] = own["end"]
        rows.loc[own.index, "counts_as"] = own["state"].map(_WORDS).astype("str")
        described = own["code"].map(code_key, na_action="ignore").map(texts).astype("str")
        rows.loc[own.index, "message"] = own["message"].fillna(described)
    near = (rows["time"] >= start - _BEFORE_S) | (rows["end"] > start)
    return with_times(rows[near].rename(columns={"time": "start"}), "start", "end")


def scada_between(farm: Farm, turbine: str, start: int, end: int) -> pd.DataFrame:
    """A turbine's SCADA records as they are stored."""
    columns = ["time", "interval_s", "import_id", *SCADA_SIGNALS]
    with farm.store.read() as tx:
        return Stretch(farm.turbines.id_of(turbine), start, end).read(tx, SCADA.current, columns)


def rows_of_jobs(farm: Farm, turbine: str, jobs: Collection[str]) -> pd.DataFrame:
    """The visits of some jobs of one turbine, as the files or a user gave them."""
    id_ = farm.turbines.id_of(turbine)
    one = Turbines({id_: farm.turbines[id_]})
    visits = read_visits(farm.store, one, in_force(farm.store, "report"), None)
    rows = with_files(farm, visits[visits["id"].isin(jobs)])
    return with_times(rows, "time", "started", "finished")
