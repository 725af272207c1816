"""Alerts by e-mail or webhook. Each goes out once by each channel, for as long as its cause lasts."""

import html
import json
import os
import smtplib
import ssl
import time
import urllib.request
from collections.abc import Callable
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from http.client import HTTPException

from windledger.config.names import counted
from windledger.config.settings import Email, Settings
from windledger.db.models import Alert
from windledger.errors import WindledgerError
from windledger.services.farm.farm import Farm
from windledger.services.overview.attention import needing_attention

PASSWORD_VARIABLE = "WINDLEDGER_SMTP_PASSWORD"
_PATIENCE_S = 20


def _channels(settings: Settings) -> dict[str, Callable[[dict[str, str]], None]]:
    alerts, farm_name = settings.alerts, settings.farm.name
    channels: dict[str, Callable[[dict[str, str]], None]] = {}
    if email := alerts.email:
        channels["email"] = lambda texts: _mail(email, farm_name, texts)
    if url := alerts.webhook:
        channels["webhook"] = lambda texts: _post(url, farm_name, texts)
    return channels


def pending(farm: Farm) -> dict[str, dict[str, str]]:
    """By channel, the alerts that have not gone out. Those whose cause has ended are closed."""
    if not (channels := _channels(farm.settings)):
        return {}
    causes = needing_attention(farm)
    with farm.store.read() as tx:
        sent = tx.rows(Alert, open=True)
    if ended := [row.id for row in sent if row.key not in causes]:
        with farm.store.write() as tx:
            for id_ in ended:
                tx.change(Alert, id_, open=False)
    done = {(row.channel, row.key) for row in sent}
    due = {
        name: {key: text for key, text in causes.items() if (name, key) not in done}
        for name in channels
    }
    return {name: texts for name, texts in due.items() if texts}


def send_alerts(farm: Farm) -> str:
    """Send what is pending, as one message a channel. What fails to go is tried again later."""
    lines, troubles = [], []
    for channel, texts in pending(farm).items():
        try:
            _channels(farm.settings)[channel](texts)
        except (OSError, HTTPException, ValueError) as error:
            # A webhook's address is often its secret, and an error's own text may hold it.
            cause = (
                getattr(error, "reason", None)
                or getattr(error, "strerror", None)
                or type(error).__name__
            )
            troubles.append(f"Alerts could not go by {channel}: {cause}. Check [alerts].")
            continue
        with farm.store.write() as tx:
            for key, text in texts.items():
                tx.add(Alert, time=int(time.time()), key=key, channel=channel, text=text, open=True)
        lines.append(f"{counted(len(texts), 'alert')} by {channel}")
    if troubles:
        raise WindledgerError(" ".join(troubles))
    return ", ".join(lines) or "Nothing to send"


def _mail(server: Email, farm_name: str, texts: dict[str, str]) -> None:
    message = EmailMessage()
    about = next(iter(texts)) if len(texts) == 1 else counted(len(texts), "alert")
    message["Subject"] = " ".join(f"Windledger, {farm_name}: {about}".split())[:200]
    message["From"], message["To"] = server.sender, ", ".join(server.to)
    message["Date"], message["Message-ID"] = (
        formatdate(),
        make_msgid(domain=server.sender.partition("@")[2]),
    )
    message.set_content("\n\n".join(texts.values()))
    context = ssl.create_default_context()
    if server.security == "tls":
        connection: smtplib.SMTP = smtplib.SMTP_SSL(
            server.host, server.port, timeout=_PATIENCE_S, context=context
        )
    else:
        connection = smtplib.SMTP(server.host, server.port, timeout=_PATIENCE_S)
    with connection:
        if server.security == "starttls":
            connection.starttls(context=context)
        if server.user:
            connection.login(server.user, os.environ.get(PASSWORD_VARIABLE, ""))
        connection.send_message(message)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as a GET without its alerts, and seem to have gone out."""

    def redirect_request(self, *_: object) -> None:
        return None


def _post(url: str, farm_name: str, texts: dict[str, str]) -> None:
    # Chat services read `text` as markup, in which these three characters make links and mentions.
    text = html.escape("\n".join([f"Windledger, {farm_name}:", *texts.values()]), quote=False)
    body = {
        "farm": farm_name,
        "text": text,
        "alerts": [{"key": key, "text": text} for key, text in texts.items()],
    }
    request = urllib.request.Request(
        url, json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    urllib.request.build_opener(_NoRedirects).open(request, timeout=_PATIENCE_S).close()
