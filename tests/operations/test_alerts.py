"""Alerts, against a mail server and a web server on loopback."""

import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.support import LOGBOOK, SCADA, free_port, scada_text
from windledger.operations.scheduler import Scheduler

pytestmark = pytest.mark.slow


@pytest.fixture
def mailbox():
    class Mailbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(
                (envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.SMTP))
            )
            return "250 OK"

    box = Mailbox()
    box.port = free_port()
    server = Controller(box, hostname="127.0.0.1", port=box.port)
    server.start()
    yield box
    server.stop()


@pytest.fixture
def hook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.posts += [body] * (server.status == 200)
            self.send_response(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.status = [], 200
        server.settings = f'[alerts]\nwebhook = "http://127.0.0.1:{server.server_port}/s3cret"\n'
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def email(mailbox):
    return (
        f'[alerts.email]\nhost = "127.0.0.1"\nport = {mailbox.port}\nsecurity = "none"\n'
        'sender = "windledger@farm.test"\nto = ["desk@farm.test"]\n'
    )


def keys(post):
    return sorted(alert["key"] for alert in post["alerts"])


def test_each_kind_of_alert_goes_out_once_by_each_channel(farm, mailbox, hook):
    oil = '[[sources]]\nname = "oil"\nkind = "inspections"\npath = "in/oil"\ntimezone = "UTC"\n'
    plan = "[components.Yaw]\nassumed_rate = 0.1\ncost = 1\n"
    farm.settings(SCADA + LOGBOOK + oil + plan + hook.settings + email(mailbox))
    farm.write("in/scada/old", scada_text([500] * 3))
    farm.write("in/scada/bad", "no table")
    farm.write(
        "in/oil", "time,turbine,component,measure,value,limit\n2023-05-01,T02,Yaw,iron,90,50\n"
    )
    failures = "".join(f"2023-{month:02}-01,T01,Yaw\n" for month in range(1, 13))
    farm.write("in/reports/a", "time,turbine,component\n" + failures)
    for _ in range(2):
        Scheduler(farm.folder).run_once()
    assert [keys(post) for post in hook.posts] == [
        [
            "failed import: in/scada/bad",
            "rising rate: Yaw",
            "stale source: scada",
            "watch list: T02/Yaw",
        ]
    ]
    [(recipients, mail)] = mailbox
    assert (recipients, mail["Subject"]) == (["desk@farm.test"], "Windledger, farm: 4 alerts")
    assert "iron was 90" in mail.get_content()


def test_an_alert_that_could_not_go_is_sent_later_and_a_cause_may_come_again(farm, hook):
    farm.settings(SCADA + 'stale_after = "never"\n' + hook.settings).write("in/scada/a", "no table")
    hook.status = 503
    Scheduler(farm.folder).run_once()
    problems = " ".join(farm.project.status().problems)
    assert "could not go by webhook" in problems
    assert "s3cret" not in problems
    hook.status = 200
    for content in ("no table", scada_text([5] * 3), "no table again"):
        farm.write("in/scada/a", content)
        Scheduler(farm.folder).run_once()
    assert [keys(post) for post in hook.posts] == [["failed import: in/scada/a"]] * 2


def test_a_file_name_cannot_add_a_mail_header(farm, mailbox):
    farm.settings(SCADA + 'stale_after = "never"\n' + email(mailbox))
    farm.write("in/scada/a\nBcc: other@farm.test", "no table")
    Scheduler(farm.folder).run_once()
    [(recipients, mail)] = mailbox
    assert (recipients, mail["Bcc"]) == (["desk@farm.test"], None)
    assert "other@farm.test" in mail["Subject"]
