"""Turning the store's instants into the times that results show, and frames into CSV."""

import numpy as np
import pandas as pd

from windledger.services.farm.turbines import Turbines


def with_times(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The frame with these columns of instants as times in UTC."""
    times = {name: pd.to_datetime(frame[name], unit="s", utc=True) for name in columns}
    return frame.assign(**times)


def spelt_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with plain texts in place of its categorical ones."""
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))


def as_csv(frame: pd.DataFrame, header: bool = True) -> str:
    """CSV with times as ISO 8601 in UTC."""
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
