"""Record the checked-out code as a release: `python -m tests.release.record VERSION`."""

import getpass
import os
import shutil
import sys
import tempfile
from pathlib import Path

import windledger
from tests.release import HERE, history, stores
from tests.support import ROOT

LARGEST_FILE = 300_000


def record(version):
    """Write `tests/release/VERSION/`, whole or not at all."""
    if version != windledger.__version__:
        sys.exit(f"The checked-out code is version {windledger.__version__}, not {version}.")
    if (HERE / version).exists():
        sys.exit(f"{HERE / version} exists already. A release is recorded once.")
    os.environ.pop("WINDLEDGER_DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        release = shutil.copytree(HERE / "inputs", scratch / version)
        _write_store(release, scratch)
        _check_files(release, scratch)
        shutil.copytree(release, HERE / version)
    print(f"Wrote {HERE / version}.")


def _write_store(release, scratch):
    history.live_through(scratch / "farm")
    tables = stores.rows_in(scratch / "farm")
    if empty := [name for name, rows in tables.items() if not rows]:
        sys.exit(f"These tables have no row: {', '.join(empty)}. Fill them in history.py.")
    stores.write(release, tables)


def _check_files(release, scratch):
    private = (str(scratch), str(ROOT), f"{Path.home()}{os.sep}", f'"{getpass.getuser()}"')
    for path in (path for path in release.rglob("*") if path.is_file()):
        if path.stat().st_size >= LARGEST_FILE:
            sys.exit(f"{path.name} has {path.stat().st_size:,} bytes, which is too many.")
        if leaked := [text for text in private if text in path.read_text("utf-8")]:
            sys.exit(f"{path.name} holds {leaked[0]}, which belongs to this machine.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    record(sys.argv[1])
