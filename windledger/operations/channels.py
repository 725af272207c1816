"""The ways by which alerts go out: e-mail, a chat service, or JSON to any address."""

import html
import json
import os
import re
import smtplib
import ssl
import urllib.request
from base64 import b64encode
from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, make_msgid, parseaddr
from http.client import HTTPException
from typing import Any, Protocol
from urllib.parse import unquote_to_bytes, urlsplit

from windledger.config.names import counted
from windledger.config.operations import Email
from windledger.config.secrets import with_variables, without_secrets
from windledger.config.settings import Settings
from windledger.errors import FileError
from windledger.version import __version__

PASSWORD_VARIABLE = "WINDLEDGER_SMTP_PASSWORD"
_PATIENCE_S = 20
# The services that do not take our JSON, by their hosts.
_CHATS = {
    "Teams": r"[^/]+\.(logic\.azure\.\w+|(power|apps)platform\.[\w.-]+)(:\d+)?/(.*/)?workflows/",
    "Discord": r"(\w+\.)?discord(app)?\.com/api/(v\d+/)?webhooks/",
    "Google Chat": r"chat\.googleapis\.com/",
    "Webex": r"(webexapis|api\.ciscospark)\.com/",
}


class Refused(Exception):
    """A channel took nothing. Its text holds no secret."""


class AlertChannel(Protocol):
    """`takers` are those that it serves, each of which may refuse by itself."""

    @property
    def takers(self) -> list[str]:
        """Their names."""

    def send(self, texts: dict[str, str], takers: Collection[str]) -> dict[str, str]:
        """Send alerts, by key, as one message. Gives the reason for each taker that was refused."""


def channels(settings: Settings) -> dict[str, AlertChannel]:
    """Those that the settings have."""
    found: dict[str, AlertChannel] = {}
    if email := settings.alerts.email:
        found["email"] = Mail(email, settings.farm.name)
    if address := settings.alerts.webhook:
        found["webhook"] = Webhook(address.get_secret_value(), settings.farm.name)
    return found


def attempt(
    channel: AlertChannel, texts: dict[str, str], takers: Collection[str]
) -> dict[str, str]:
    """Send, and give the reason for each taker that did not get it."""
    try:
        return channel.send(texts, takers)
    except (Refused, FileError) as error:
        cause = str(error)
    except smtplib.SMTPResponseException as error:
        cause = f"the mail server answered {_said(error)}"
    except smtplib.SMTPException as error:
        cause = str(error)
    except (OSError, HTTPException, ValueError) as error:
        # A webhook's address is often its secret, and an error's own text may hold it.
        cause = str(
            getattr(error, "reason", None)
            or getattr(error, "strerror", None)
            or type(error).__name__
        )
    return dict.fromkeys(takers, cause.rstrip("."))


def _said(error: smtplib.SMTPResponseException) -> str:
    why = error.smtp_error
    text = why.decode(errors="replace") if isinstance(why, bytes) else why
    return f"{error.smtp_code} {without_secrets(text, [os.environ.get(PASSWORD_VARIABLE)])[:200]}"


@dataclass(frozen=True)
class Mail:
    """A mail server."""

    server: Email
    farm_name: str

    @property
    def takers(self) -> list[str]:
        """The recipients."""
        return [parseaddr(address)[1] for address in self.server.to]

    def send(self, texts: dict[str, str], takers: Collection[str]) -> dict[str, str]:
        """The server may take the message for some recipients, and refuse the others."""
        server, context = self.server, ssl.create_default_context()
        if server.security == "tls":
            connection: smtplib.SMTP = smtplib.SMTP_SSL(
                server.host, server.port, timeout=_PATIENCE_S, context=context
            )
        else:
            connection = smtplib.SMTP(server.host, server.port, timeout=_PATIENCE_S)
        try:
            if server.security == "starttls":
                connection.starttls(context=context)
            if server.user:
                connection.login(server.user, os.environ.get(PASSWORD_VARIABLE, ""))
            refused = connection.send_message(self._message(texts), to_addrs=list(takers))
        except smtplib.SMTPRecipientsRefused as error:
            # A server that hangs up at one recipient has sent to none.
            refused = dict.fromkeys(takers, (421, b"it hung up")) | error.recipients
        except smtplib.SMTPAuthenticationError as error:
            raise Refused(
                f"the mail server refused the user or {PASSWORD_VARIABLE} ({_said(error)})"
            ) from None
        finally:
            # A message that the server has taken is sent, however it then says goodbye.
            with closing(connection), suppress(OSError):
                connection.quit()
        return {
            taker: (
                f"the mail server refused {taker} ({code} "
                f"{' '.join(why.decode(errors='replace').split())[:100]})"
            )
            for taker, (code, why) in refused.items()
        }

    def _message(self, texts: dict[str, str]) -> EmailMessage:
        message, server = EmailMessage(), self.server
        about = next(iter(texts)) if len(texts) == 1 else counted(len(texts), "alert")
        message["Subject"] = " ".join(f"Windledger, {self.farm_name}: {about}".split())[:200]
        message["From"], message["To"] = server.sender, ", ".join(server.to)
        message["Date"] = formatdate()
        message["Message-ID"] = make_msgid(domain=server.sender.partition("@")[2])
        message.set_content("\n\n".join(texts.values()))
        return message


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as a GET without its alerts, and seem to have gone out."""

    def redirect_request(self, *_: object) -> None:
        raise Refused("the address redirects to another one. Give that one as the webhook")


@dataclass(frozen=True)
class Webhook:
    """A chat service's address, one of Apprise's own, or any other that takes JSON."""

    address: str = field(repr=False)
    farm_name: str

    @property
    def takers(self) -> list[str]:
        """It is its only one."""
        return ["webhook"]

    @property
    def service(self) -> str | None:
        """The chat service that it leads to; None for a plain address."""
        scheme, _, rest = with_variables(self.address).partition("://")
        if scheme.lower() not in ("http", "https"):
            return "the service"
        return next(
            (name for name, host in _CHATS.items() if re.match(host, rest, re.IGNORECASE)), None
        )

    def send(self, texts: dict[str, str], takers: Collection[str]) -> dict[str, str]:
        """It takes all of it or fails."""
        text = "\n".join([f"Windledger, {self.farm_name}:", *texts.values()])
        if self.service:
            self._chat(text)
        else:
            self._post(text, texts)
        return {}

    def _post(self, text: str, texts: dict[str, str]) -> None:
        body = {
            "farm": self.farm_name,
            # Slack reads `text` as markup, in which these three characters make links and mentions.
            "text": html.escape(text, quote=False),
            "alerts": [{"key": key, "text": text} for key, text in texts.items()],
        }
        headers = {"Content-Type": "application/json", "User-Agent": f"Windledger/{__version__}"}
        address = urlsplit(with_variables(self.address))
        login, _, host = address.netloc.rpartition("@")
        if login:
            headers["Authorization"] = f"Basic {b64encode(unquote_to_bytes(login)).decode()}"
        request = urllib.request.Request(
            address._replace(netloc=host).geturl(), json.dumps(body).encode(), headers
        )
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_PATIENCE_S).close()

    def _chat(self, text: str) -> None:
        import apprise

        address = with_variables(self.address)
        if self.service == "Discord":
            address = re.sub(rf"//{_CHATS['Discord']}", "//discord.com/api/webhooks/", address)
        asset = apprise.AppriseAsset(
            app_id="Windledger",
            image_url_mask="",
            image_url_logo="",
            http_redirects=False,
            async_mode=False,
        )
        if not (target := apprise.Apprise.instantiate(address, asset)):
            raise Refused(
                f"the address is not one that {self.service} gives out. Copy it again, whole"
            )
        # A long text goes as several messages. A name from a file must not ping anyone, or be a link.
        target.overflow_mode = apprise.OverflowMode.SPLIT
        text = re.sub(r"([@<\]])", "\\1\u2060", text).replace("\n", "\n\n")
        said: list[Any] = []
        if not apprise.Apprise(target, asset).notify(
            text, log_callback=lambda entry, _: said.append(entry)
        ):
            status = re.search(r"error=(\d{3})\b", " ".join(str(entry.message) for entry in said))
            raise Refused(
                f"{self.service} answered {status[1]}"
                if status
                else f"{self.service} did not take it"
            )
