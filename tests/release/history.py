"""What the synthetic farm's users did, which leaves a row in every table of its store."""

import os
import shutil
import threading
from contextlib import chdir, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from shlex import split
from unittest.mock import patch

from tests.release import HERE, long_records, short_records
from tests.release.clock import held_clock
from tests.support import call
from windledger import open_project
from windledger.cli.app import app

CORRECTIONS = (
    "add-report T01 2023-11-01T08:00 gearbox --class minor --cost 900 --why 'Paper form'",
    "correct-report T02/WO3 --component gearbox --class major --why 'Wrong component'",
    "correct-report T02/WO4 --exclude --why 'Entered twice'",
    "correct-stop T02@2022-06-01T05:00 --category force_majeure --why Lightning",
    "correct-stop T03@2022-07-01T05:00 --exclude --why 'A test'",
    "correct-report T03/WO5 --exclude --why 'In doubt'",
    "revoke 6 --why 'It did fail'",
    "health --confirm T01/gearbox --why 'Sampled again'",
    "health --dismiss T02/gearbox --why 'A dirty bottle'",
    "failures --from 2023-01-01 --to 2024-01-01 --save --why 'After the first year'",
)


def live_through(folder):
    """Make the project in a new folder, and import, correct, forecast and alert there."""
    shutil.copytree(HERE / "inputs", folder)
    with held_clock(), chdir(folder):
        for name, records in (("first", short_records.FIRST), ("second", short_records.SECOND)):
            short_records.write(folder, f"{name}.csv", records)
            call("import")
        # The cost of energy needs a year of SCADA. Undoing its import keeps the store small.
        long_records.write_scada(folder, "undone.csv")
        call("import")
        call("lcoe")
        with open_project(folder) as project:
            project.undo(int(project.export("imports")["id"].max()))
        # A new version that lacks the last row leaves a question.
        for rows in (3, 2):
            bills = "".join(f"2023-0{n + 1}-15,{10 + n}\n" for n in range(rows))
            (folder / "inbox" / "costs" / "bills.csv").write_text(f"time,cost\n{bills}")
            call("import")
        for line in CORRECTIONS:
            call(*split(line), "--by", "Synthetic user")
        call("forecast", "--quick")
        call("forecast")
        with _webhook(folder / "windledger.toml"):
            # `call` would start another process, whose clock is not held.
            assert not app(["run", "--once"], standalone_mode=False)


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204)
        self.end_headers()


@contextmanager
def _webhook(settings):
    """Within this, the settings send alerts to a server of our own on loopback."""
    before = settings.read_text("utf-8")
    with HTTPServer(("127.0.0.1", 0), _Receiver) as server, patch.dict(os.environ, no_proxy="*"):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/"
        settings.write_text(f'{before}\n[alerts]\nwebhook = "{address}"\n', "utf-8")
        try:
            yield
        finally:
            server.shutdown()
            settings.write_text(before, "utf-8")
