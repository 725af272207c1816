"""Who gets in, and who may write."""

import time
from unittest.mock import patch

import pytest
from playwright.sync_api import expect

from tests.monitor_ui.browsing import behind_a_sign_in, fill_a_report, go_to, main
from tests.support import LOGBOOK
from windledger.api.visitors import Visitor
from windledger.cli.serving import check_address
from windledger.errors import NotAllowed, SettingsError

RIGHTS = '[monitor]\neditors = ["Editor@farm.test"]\nviewers = ["*@farm.test"]\n'
REPORT = "time,turbine,component\n2021-01-01,T01,Yaw\n"


def test_listening_beyond_loopback_needs_a_guard(tmp_path):
    with pytest.raises(SettingsError, match="--sign-in FILE"):
        check_address("0.0.0.0", None, False)
    (tmp_path / "auth.toml").write_text('[auth]\nclient_id = "x"')
    with pytest.raises(SettingsError, match="still needs: redirect_uri"):
        check_address("0.0.0.0", tmp_path / "auth.toml", False)
    check_address("0.0.0.0", None, True)


@pytest.mark.parametrize("email", ["viewer@farm.test", "editor@farm.test.other.test", None])
def test_rights_are_checked_where_the_write_happens(farm, email):
    farm.settings(LOGBOOK + RIGHTS).load({"in/reports/a": REPORT})
    visitor = Visitor(farm.project, email, signed_in=True)
    assert visitor.may_view == (email == "viewer@farm.test")
    for write in (
        lambda: visitor.edit("add_report", "T01", "2021-02-01", why="Paper", component="Yaw"),
        lambda: visitor.upload("logbook", "b.csv", REPORT.encode(), preview=False),
        visitor.store_forecast,
    ):
        with pytest.raises(NotAllowed):
            write()
    assert farm.project.corrections().empty


@pytest.mark.parametrize("name", ["../../b.csv", "/b.csv", "..\\..\\b.csv", "C:\\x\\b.csv"])
def test_an_uploaded_name_cannot_leave_the_inbox(farm, name):
    farm.settings(LOGBOOK)
    report = Visitor(farm.project).upload("logbook", name, REPORT.encode(), preview=False)
    assert report.files[0].rows_stored == 1
    assert list(farm.folder.parent.rglob("b.csv")) == [farm.folder / "in/reports/b.csv"]
    Visitor(farm.project).upload("logbook", name, b"other", preview=False)
    [kept] = (farm.folder / "in/reports/.replaced").iterdir()
    assert (kept.read_text(), farm.project.failures().total.failures) == (REPORT, 1)


ENTRA = "https://login.microsoftonline.com/{}/v2.0"
OWN = {"iss": ENTRA.format("t-1"), "tid": "t-1"}


def _visitor(farm, claims, provider="https://login.farm.test/", more=""):
    farm.settings(LOGBOOK + RIGHTS + more)
    usual = {"email": "editor@farm.test", "iat": time.time(), "exp": time.time() + 3600}
    return Visitor.of(farm.project, usual | claims, f"{provider}/.well-known/openid-configuration")


@pytest.mark.parametrize(
    ("claims", "tenant", "gets_in"),
    [
        ({"email_verified": True}, None, True),
        ({"email_verified": "true"}, None, True),
        ({}, None, False),
        ({"email_verified": "false"}, None, False),
        (OWN, None, False),
        (OWN, "t-1", True),
        (OWN, "common", False),
        (OWN, "Organizations", False),
        (OWN | {"xms_edov": True}, "common", True),
        (OWN | {"xms_edov": False}, "t-1", False),
        (OWN | {"idp": "https://sts.windows.net/t-2/"}, "t-1", False),
        (OWN | {"acct": 1}, "t-1", False),
    ],
)
def test_an_address_must_be_proven(farm, claims, tenant, gets_in):
    provider = ENTRA.format(tenant) if tenant else "https://login.farm.test"
    visitor = _visitor(farm, claims, provider)
    assert (visitor.may_view, visitor.may_edit) == (gets_in, gets_in)
    assert ("trust_unverified_email" in visitor.refusal) != gets_in
    assert _visitor(farm, claims, provider, "trust_unverified_email = true").may_edit


@pytest.mark.parametrize(
    ("token_hours", "setting", "hours"),
    [(1, "", 1), (720, "", 12), (1, 'sign_in_lasts = "2d"', 48)],
)
def test_a_sign_in_runs_out_also_for_a_form_that_is_open(farm, token_hours, setting, hours):
    now = time.time()
    visitor = _visitor(
        farm, {"email_verified": True, "exp": now + 3600 * token_hours}, more=setting
    )
    with patch("time.time", return_value=now + 3600 * hours - 60):
        assert visitor.may_edit
    with patch("time.time", return_value=now + 3600 * hours + 60):
        assert not visitor.may_view
        with pytest.raises(NotAllowed, match="run out"):
            visitor.edit("add_report", "T01", "2021-02-01", why="Paper", component="Yaw")
    assert not _visitor(farm, {"email_verified": True, "iat": None, "exp": None}).may_view


def test_sign_in_with_a_local_provider(farm, provider, page):
    farm.settings(LOGBOOK + RIGHTS).load({"in/reports/a": REPORT})
    with behind_a_sign_in(farm, provider, page) as (_, signed_in_as):
        expect(main(signed_in_as("stranger@other.test"))).to_contain_text("not among the viewers")
        expect(main(signed_in_as("unproven@farm.test"))).to_contain_text("trust_unverified_email")
        assert "Register" not in go_to(signed_in_as("viewer@farm.test"), "Maintenance", "1 job")
        go_to(signed_in_as("editor@farm.test"), "Maintenance", "Register")
        fill_a_report(page)
        page.get_by_role("button", name="Register", exact=True).click()
        expect(main(page)).to_contain_text("2 jobs on record")
        farm.settings(LOGBOOK + RIGHTS + 'sign_in_lasts = "1s"')
        expect(main(page)).to_contain_text("Your sign-in has run out")
        expect(main(page)).not_to_contain_text("jobs on record")
    assert farm.project.corrections()["author"].tolist() == ["editor@farm.test"]
