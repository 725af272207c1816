"""Settings for running unattended: the scheduler, alerts, reports, backups and who may sign in."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from windledger.config.base import Every, Model, Name, Names, Place, Secret

Address = Annotated[str, Field(pattern=r"^[^\s@,<>]+@[^\s@,<>]+$")]


class SchedulerSettings(Model):
    """How `windledger run` treats a job that has failed."""

    retry_after: Every = "30s"
    """A failed job is tried again after this time. The wait doubles with each failure, up to an
    hour."""


class Compute(Model):
    """Where long work runs: on a Dask cluster by its address, or on so many threads here."""

    dask: Name | None = None
    """Forecasts run on the Dask cluster at this address."""
    workers: int | None = Field(None, ge=1, le=1024)
    """Long work runs on this many threads. Without it, there is one for each core."""


class Email(Model):
    """A mail server."""

    host: Name
    """This is the mail server's name."""
    port: int = Field(587, ge=1, le=65535)
    """This is its port."""
    security: Literal["starttls", "tls", "none"] = "starttls"
    """The connection is secured in this way."""
    user: Name | None = None
    """The scheduler signs in under this name, with the password in `WINDLEDGER_SMTP_PASSWORD`."""
    sender: Address
    """Alerts come from this address."""
    to: list[Address] = Field(min_length=1)
    """Alerts go to this list of addresses."""


class Alerts(Model):
    """Where the scheduler sends alerts."""

    email: Email | None = None
    """Alerts go out through this mail server."""
    webhook: Secret | None = None
    """Alerts go to this address, which is a chat service's or one that takes JSON. In it, `${NAME}`
    is an environment variable."""

    @field_validator("webhook")
    @classmethod
    def _an_address(cls, address: Secret | None) -> Secret | None:
        if address and not re.fullmatch(r"\w+://\S+|\$\{\w+\}", address.get_secret_value()):
            raise ValueError('must be an address like "https://host/path", or "${NAME}".')
        return address


class ReportSettings(Model):
    """Whether the scheduler writes a report for each month that has ended, and where."""

    monthly: bool = False
    """If it is true, the scheduler writes a report for each month that has ended."""
    folder: Place = "reports"
    """The reports go into this folder."""


class MonitorSettings(Model):
    """Who may see and change the farm in the monitor, by e-mail address or `*@domain`."""

    viewers: Names = []
    """These people may see the farm. Each is an e-mail address or `*@domain`."""
    editors: Names = []
    """These people may also change it."""
    sign_in_lasts: Every | None = None
    """A sign-in lasts this long. Without it, it lasts as long as the provider's token, and at most
    twelve hours."""
    trust_unverified_email: bool = False
    """If it is true, an address counts even if its provider does not say that it is verified."""


class BackupSettings(Model):
    """How often the scheduler backs the store up, where, and how many of those it keeps."""

    every: Every | Literal["never"] = "1d"
    """The scheduler makes a backup this often, or `never`."""
    folder: Place = "backups"
    """The backups go into this folder."""
    keep: int = Field(7, ge=1)
    """This many of the newest scheduled backups are kept."""
    keep_monthly: int = Field(3, ge=0)
    """The first backup of each of this many months is kept too."""
