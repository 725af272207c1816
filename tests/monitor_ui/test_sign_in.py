"""Who gets in, and who may write."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.monitor_ui.browsing import answers, forget, go_to, main, monitor_port, serving
from tests.support import LOGBOOK, free_port, wait_for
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
    with pytest.raises(SettingsError, match="another file named"):
        Visitor(farm.project).upload("logbook", name, b"other", preview=False)


@pytest.fixture
def provider():
    port = free_port()
    command = [sys.executable, "-m", "oidc_provider_mock", "--port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        wait_for(lambda: answers(port))
        yield f"http://127.0.0.1:{port}"
        server.kill()


def test_sign_in_with_a_local_provider(farm, provider, page):
    farm.settings(LOGBOOK + RIGHTS).load({"in/reports/a": REPORT})
    port = monitor_port()
    secrets = farm.write(
        "auth.toml",
        f'[auth]\nredirect_uri = "http://127.0.0.1:{port}/oauth2callback"\n'
        f'cookie_secret = "{"for a test only " * 3}"\nclient_id = "a"\nclient_secret = "b"\n'
        f'server_metadata_url = "{provider}/.well-known/openid-configuration"\n',
    )

    def signed_in_as(email):
        forget(page)
        page.goto(f"{url}/failures")
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
        assert "Yaw" not in page.inner_text("body")
        page.get_by_role("button", name="Sign in").click()
        page.locator("input[name=sub]").fill(email)
        page.get_by_role("button", name="Authorize").click()
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    with serving(farm.folder, "--sign-in", secrets, port=port) as url:
        expect(main(signed_in_as("stranger@other.test"))).to_contain_text("not among the viewers")
        assert "Register" not in go_to(signed_in_as("viewer@farm.test"), "Maintenance", "1 job")
        go_to(signed_in_as("editor@farm.test"), "Maintenance", "Register")
        page.get_by_role("button", name="Register", exact=True).click()
        expect(main(page)).to_contain_text("2 jobs on record")
    assert farm.project.corrections()["author"].tolist() == ["editor@farm.test"]
