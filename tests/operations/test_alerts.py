"""Alerts, against a mail server and a web server on loopback."""

import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import patch

import pytest
import requests
from aiosmtpd.controller import Controller

from tests.support import LOGBOOK, SCADA, free_port, scada_text, wait_for
from windledger.operations import scheduler
from windledger.operations.scheduler import Scheduler

pytestmark = pytest.mark.slow


@pytest.fixture
def mailbox():
    class Mailbox(list):
        full, goodbye, answer = (), "221 Bye", "250 OK"

        async def handle_QUIT(self, server, session, envelope):
            return self.goodbye

        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in self.full:
                return "552 Mailbox full"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            self.append(
                (envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.SMTP))
            )
            return self.answer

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
            server.tries += 1
            server.login = self.headers["Authorization"]
            server.posts += [body] * (server.status == 200)
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.status, server.tries = [], 200, 0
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


def test_a_refused_recipient_is_a_failure_and_gets_the_alert_later_alone(farm, mailbox):
    two = email(mailbox).replace('["desk@farm.test"]', '["desk@farm.test", "boss@farm.test"]')
    farm.settings(SCADA + 'stale_after = "never"\n' + two).write("in/scada/a", "no table")
    mailbox.full = ["boss@farm.test"]
    for _ in range(2):
        Scheduler(farm.folder).run_once()
    assert "refused boss@farm.test (552 Mailbox full)" in " ".join(farm.project.status().problems)
    assert "refused boss@farm.test" in farm.run("test-alert", status=1).stdout
    mailbox.full = []
    Scheduler(farm.folder).run_once()
    assert [(to, "test" in mail["Subject"]) for to, mail in mailbox] == [
        (["desk@farm.test"], False),
        (["desk@farm.test"], True),
        (["boss@farm.test"], False),
    ]


def test_an_alert_whose_cause_ends_while_the_channel_is_down_is_not_lost(farm, hook):
    farm.settings(SCADA + 'stale_after = "never"\n' + hook.settings).write("in/scada/a", "no table")
    hook.status = 503
    Scheduler(farm.folder).run_once()
    assert farm.project.export("alerts").empty
    hook.status = 200
    farm.write("in/scada/a", scada_text([5] * 3))
    assert Scheduler(farm.folder).run_once()
    [post] = hook.posts
    assert (keys(post), "has ended since" in post["text"]) == (["failed import: in/scada/a"], True)


def test_a_failing_channel_backs_off_and_holds_up_no_other(farm, hook, mailbox):
    source = SCADA + 'stale_after = "never"\nevery = "1s"\nsettle = "0s"\n'
    farm.settings(source + '[scheduler]\nretry_after = "10min"\n' + hook.settings + email(mailbox))
    farm.write("in/scada/a", "no table")
    hook.status, running = 503, Scheduler(farm.folder)
    with patch.object(scheduler, "_ALERTS_EVERY_S", 0.2):
        thread = threading.Thread(target=running.run)
        thread.start()
        try:
            wait_for(lambda: hook.tries)
            farm.write("in/scada/b", "no table either")
            wait_for(lambda: len(mailbox) == 2)
        finally:
            running.stop.set()
            thread.join()
    assert hook.tries == 1


@pytest.fixture
def chat():
    """What Apprise would send. Nothing leaves this process."""

    def send(adapter, request, **_):
        sent.append(request)
        answer = requests.Response()
        answer.status_code, answer._content, answer.request = sent.status, b"", request
        return answer

    sent = type("Sent", (list,), {"status": 202})()
    with patch("requests.adapters.HTTPAdapter.send", send):
        yield sent


@pytest.mark.parametrize(
    "host",
    [
        "prod-1.westeurope.logic.azure.com:443",
        "e1.ab.environment.api.powerplatform.com:443/powerautomate/automations/direct",
    ],
)
def test_teams_gets_an_adaptive_card(farm, chat, host):
    address = f"https://{host}/workflows/abc123/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=s3cret"
    farm.settings(f'[alerts]\nwebhook = "{address}"')
    assert "check that the card has appeared" in farm.run("test-alert").stdout
    [request] = chat
    [card] = json.loads(request.body)["attachments"]
    assert (card["contentType"], "sig=s3cret" in request.url) == (
        "application/vnd.microsoft.card.adaptive",
        True,
    )
    assert "This is a test" in card["content"]["body"][-1]["text"]
    chat.status = 401
    said = farm.run("test-alert", status=1).stdout
    assert ("Teams answered 401" in said, "s3cret" in said) == (True, False)


def test_discord_gets_every_alert_in_short_messages_that_ping_nobody(farm, chat, monkeypatch):
    monkeypatch.setenv("HOOK", "https://ptb.discord.com/api/v10/webhooks/123456789/s3cret-token")
    farm.settings(SCADA + 'stale_after = "never"\n[alerts]\nwebhook = "${HOOK}"')
    names = [f"@everyone-{number}.csv" for number in range(20)]
    for name in names:
        farm.write(f"in/scada/{name}", "no table")
    chat.status = 204
    Scheduler(farm.folder).run_once()
    texts = [json.loads(request.body)["content"] for request in chat]
    assert (len(texts) > 1, max(map(len, texts)) <= 2000) == (True, True)
    assert {request.headers["User-Agent"] for request in chat} == {"Windledger"}
    assert "@everyone" not in "".join(texts)
    assert [name for name in names if name not in "".join(texts).replace("\u2060", "")] == []


def test_mail_that_was_taken_is_sent_however_the_server_hangs_up(farm, mailbox):
    mailbox.goodbye = "421 Going down"
    farm.settings(email(mailbox)).run("test-alert")
    assert len(mailbox) == 1


def test_a_webhook_with_a_login_or_a_redirect(farm, hook):
    # The example of RFC 7617.
    farm.settings(hook.settings.replace("//", "//Aladdin:open%20sesame@")).run("test-alert")
    assert hook.login == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="
    hook.status = 302
    assert "redirects to another" in farm.run("test-alert", status=1).stdout


def test_a_mail_servers_reason_is_told(farm, mailbox):
    mailbox.answer = "554 Sender is not allowed to relay"
    done = farm.settings(email(mailbox)).run("test-alert", status=1)
    assert "554 Sender is not allowed to relay" in done.stdout


def test_an_open_question_is_sent(farm, hook):
    farm.settings(LOGBOOK + hook.settings)
    for rows in (3, 2):
        orders = "".join(f"2020-0{n + 1}-01,T01,Yaw,W{n}\n" for n in range(rows))
        farm.take("in/reports/a.csv", f"time,turbine,component,work_order\n{orders}")
    Scheduler(farm.folder).run_once()
    assert "W2 T01 2020-03-01" in hook.posts[0]["text"]
