"""Turning the store's instants into the times that results show, and frames into CSV."""

import re
from typing import Any

import numpy as np
import pandas as pd

from windledger.services.project.turbines import Turbines

# A status code such as -12 is a plain number, and harmless.
_FORMULA = re.compile(r"\s*(?!-\d+(\.\d+)?\Z)[-=+@]|[\t\r]")


def with_times(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The frame with these columns of instants as times in UTC."""
    times = {name: pd.to_datetime(frame[name], unit="s", utc=True) for name in columns}
    return frame.assign(**times)


def spelt_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with plain texts in place of its categorical ones."""
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))


def without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with an apostrophe before each text that a spreadsheet would take for a formula."""

    def guarded(text: Any) -> Any:
        return f"'{text}" if isinstance(text, str) and _FORMULA.match(text) else text

    texts = {
        name: own.map(guarded)
        for name, own in frame.items()
        if own.dtype.kind == "O"
        and any(guarded(text) is not text for text in own.astype("str").unique())
    }
    return frame.assign(**texts).rename(columns=guarded)


def as_csv(frame: pd.DataFrame, header: bool = True, raw: bool = False) -> str:
    """CSV with times as ISO 8601 in UTC. Unless it is `raw`, no text in it can act as a formula."""
    frame = frame if raw else without_formulas(frame)
    texts = {}
    for name, times in frame.select_dtypes("datetimetz").items():
        stamps = np.datetime_as_string(times.to_numpy("datetime64[s]"), timezone="UTC")
        texts[name] = np.where(times.isna(), "", stamps)
    return str(frame.assign(**texts).to_csv(index=False, header=header, lineterminator="\n"))


def by_turbine(rows: pd.DataFrame, turbines: Turbines) -> pd.DataFrame:
    """Stored rows in the order of the turbine table, with a `turbine` in place of their id."""
    places = rows["turbine_id"].map({id_: n for n, id_ in enumerate(turbines)}).to_numpy(int)
    named = rows.drop(columns="turbine_id").assign(turbine=pd.array(turbines.names, "str")[places])
    return named.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)
