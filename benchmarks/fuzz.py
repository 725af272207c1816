"""Damage sample files at random and import them. Only a result or a clear refusal may come of it.

python -m benchmarks.fuzz [SECONDS A SAMPLE] [SAMPLE ...]
"""

import gzip
import io
import itertools
import os
import random
import re
import sys
import tempfile
import time
import traceback
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd

from windledger import open_project
from windledger.errors import WindledgerError
from windledger.services.imports.inspection import inspect_file

DATA = Path(os.environ.get("WINDLEDGER_TEST_DATA") or Path(__file__).parents[2] / "shared/data")
TURBINES = b"id,rated_kw,hub_m,commissioned,aliases\nT01,2000,80,2010-01-01,Penmanshiel 01\nT02,2000,80,,\n"
CELLS = (
    *("", " ", "-", "0", "-1", "1e308", "1e-320", "9" * 25, "inf", "NaN", "#REF!", '"', "\0", "\r"),
    *(
        "0001-01-01",
        "9999-12-31 23:59",
        "1970-01-01",
        "2024-02-30",
        "2024-03-31 02:30",
        "24:00",
        "45000.5",
    ),
    *(
        "2024-01-01T00:00+99:00",
        "999999:00",
        "1e30 h",
        "P999999D",
        "(5)",
        "5-",
        "1,2,3",
        "€",
        "\uff12",
        "²",
        "T99",
    ),
)
ASKS = {
    "scada": ("production", "availability", "quality"),
    "status": ("availability", "stops", "failures"),
    "maintenance": ("reports", "failures", "logistics"),
    "costs": ("costs",),
    "met": ("met", "quality"),
    "loads": ("loads",),
    "inspections": ("health",),
}
LOAD = 'turbine = "T01"\nloads = [{{ column = "{}", part = "tower", m = 4 }}]\n'


def _table(count: int, step: str, clock: str = "time", **columns: list[object]) -> pd.DataFrame:
    rows = {
        name: list(itertools.islice(itertools.cycle(own), count)) for name, own in columns.items()
    }
    return pd.DataFrame(
        {clock: pd.date_range("2024-03-30 22:00", periods=count, freq=step), **rows}
    )


def _saved(table: pd.DataFrame, how: str = "csv") -> bytes:
    target = io.BytesIO()
    getattr(table, f"to_{how}")(target, index=False)
    return target.getvalue()


def own_samples() -> dict[str, tuple[str, str, bytes]]:
    """By name: the kind, more settings, and the file."""
    scada = _table(
        20, "10min", turbine=["T01"], power_kw=[0, 0, 0, 812.5], wind_speed_ms=[7, 8.5, 9]
    )
    status = _table(
        8, "5h", "start", turbine=["T01", "T02"], code=[1, 2, 3], category=["forced_outage"]
    )
    orders = _table(
        8,
        "9D",
        turbine=["T01"],
        component=["Yaw"],
        work_order=["W1", "W2", "W3"],
        hours=["1:30", 2],
        cost=[9.5, "(3)"],
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), _saved(scada))
    return {
        "scada": ("scada", "", _saved(scada)),
        "durations": ("status", "", _saved(status.assign(duration="01:30:00"))),
        "events": ("status", "", _saved(status.assign(end=status["start"] + pd.Timedelta("2h")))),
        "orders": ("maintenance", "", _saved(orders)),
        "ledger": (
            "costs",
            "",
            b"time,category,cost\n2023,Total,90\n2023-Q2,Lease,4\n2023-05,Parts,7\n2023-05-09,,(2)\n",
        ),
        "readings": (
            "inspections",
            "",
            _saved(
                _table(
                    6,
                    "30D",
                    turbine=["T01"],
                    component=["Gearbox"],
                    measure=["Fe"],
                    value=["<1", 5, 9],
                    limit=[20],
                )
            ),
        ),
        "samples": ("loads", LOAD.format("M"), _saved(_table(40, "30s", M=[1, -2.5, 3]))),
        "excel": ("maintenance", "", _saved(orders, "excel")),
        "parquet": ("scada", "", _saved(scada, "parquet")),
        "zip": ("scada", "", packed.getvalue()),
        "era5": (
            "met",
            "",
            _saved(_table(6, "h", "valid_time", u100=[3, -1], v100=[4.5], t2m=[280])),
        ),
        "ammonit": (
            "met",
            "",
            _saved(_table(6, "10min", "Date/time", **{"A;wind_speed;Avg": [7, 8]}))
            + b"\n[System]\ntimezone=UTC+01:00\n[A]\nheight=80\n",
        ),
        "turbines": ("status", "", TURBINES),
    }


def real_samples() -> dict[str, tuple[str, str, bytes]]:
    """The first lines of public files."""

    def head(pattern: str, lines: int) -> bytes:
        path = min(DATA.glob(pattern))
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        return b"".join(content.splitlines(keepends=True)[:lines])

    return {
        "toa5": ("met", "", head("met/campbell*", 12)),
        "windographer": ("met", "", head("met/windographer*", 25)),
        "nrg": ("met", "", head("met/004310*", 252)),
        "ndbc": ("met", "", head("met/46097*", 14)),
        "greenbyte": ("status", "", head("greenbyte/Status_Pen*", 24)),
        "fast": (
            "loads",
            LOAD.format("RootMyc1") + "start = 2024-01-01\n",
            head("loads/*.out*", 20),
        ),
    }


def damaged(content: bytes, rng: random.Random) -> bytes:
    """With one to three random faults. In a workbook they may be in its packed parts."""
    if content.startswith(b"PK") and rng.random() < 0.7:
        target, source = io.BytesIO(), zipfile.ZipFile(io.BytesIO(content))
        with zipfile.ZipFile(target, "w") as archive:
            chosen = rng.choice([n for n in source.namelist() if not re.search("theme|Props", n)])
            for name in source.namelist():
                part = source.read(name)
                archive.writestr(name, damaged(part, rng) if name == chosen else part)
        return target.getvalue()
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(
            rng.choice([rb"([,\t\n<>])", rb"([,\t\n ]+)", rb"(\n)", rb"(\d+)"]), content
        )
        at, cell = rng.randrange(len(pieces)), rng.choice(CELLS).encode()
        choices = (cell, cell, cell, b"", pieces[at] * 2, rng.choice(pieces), rng.randbytes(2))
        pieces[at] = rng.choice(choices)
        content = b"".join(pieces[: at + 1] if rng.random() < 0.03 else pieces)
    return content


def faults(
    name: str, sample: tuple[str, str, bytes], seeds: Iterable[int]
) -> Iterator[tuple[int, str]]:
    """The seed of each damaged file that ends in anything else, and how it ends."""
    kind, more, content = sample
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            files = (
                {"turbines.csv": TURBINES, "data": own_samples()["events"][2]}
                if name == "turbines"
                else {"turbines.csv": TURBINES}
            )
            files["turbines.csv" if name == "turbines" else "data"] = damaged(
                content, random.Random(seed)
            )
            files["windledger.toml"] = (
                '[farm]\nname = "Fuzz"\nturbines = "turbines.csv"\n[[sources]]\nname = "a"\npath = "data"\n'
                f'kind = "{kind}"\ntimezone = "UTC"\n{more}'
            ).encode()
            for path, own in files.items():
                Path(folder, path).write_bytes(own)
            try:
                yield from (
                    (seed, error)
                    for error in _use(
                        Path(folder),
                        kind,
                        whole=seed % 6 == 0 or kind == "loads" or name == "turbines",
                    )
                )
            except WindledgerError:
                continue
            except Exception:  # noqa: BLE001
                yield seed, traceback.format_exc(limit=-4)


def _use(folder: Path, kind: str, whole: bool) -> Iterator[str]:
    """Inspection parses a file far sooner than the `whole` way through the store does."""
    with suppress(WindledgerError):
        inspect_file(folder / "data", folder, timezone="UTC", kind=kind)
    if not whole:
        return
    with open_project(folder) as project:
        errors = [file.error or "" for file in project.import_files().files]
        yield from (error for error in errors if "unexpectedly" in error)
        project.export(kind)
        for question in ASKS[kind]:
            with suppress(WindledgerError):
                getattr(project, question)()


def main(seconds: str = "120", *names: str) -> None:
    """Print each sample's number of trials, and one of each kind of fault."""
    for name, sample in (own_samples() | real_samples()).items():
        if names and name not in names:
            continue
        counter, end = itertools.count(), time.monotonic() + float(seconds)
        seeds = itertools.takewhile(lambda _, end=end: time.monotonic() < end, counter)
        found = {
            re.sub(r"\d+", "", text): (seed, text) for seed, text in faults(name, sample, seeds)
        }
        print(f"{name}: {next(counter) - 1} files, {len(found)} kinds of fault", flush=True)
        for seed, text in found.values():
            print(f"  seed {seed}: {text}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
