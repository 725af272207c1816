import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.monitor_ui.browsing import PHONE, RIGHTS, behind_a_sign_in, forget, lasting_tab, serving
from tests.support import answers, free_port, wait_for


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with lasting_tab(tmp_path_factory.getbasetemp() / "chromium") as tab:
        yield tab


@pytest.fixture
def page(browser):
    yield browser
    forget(browser)


@pytest.fixture
def provider():
    port = free_port()
    command = [sys.executable, "-m", "oidc_provider_mock", "--port", str(port)]
    for email in ("stranger@other.test", "viewer@farm.test", "editor@farm.test"):
        command += [
            "--user-claims",
            json.dumps({"sub": email, "email": email, "email_verified": True}),
        ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        wait_for(lambda: answers(port))
        yield f"http://127.0.0.1:{port}"
        server.kill()


@pytest.fixture(params=["at a desk", "signed in on a phone"])
def served(request, page):
    """Serves a farm for a job that must work both ways. The role counts behind the sign-in."""

    @contextmanager
    def on_a_phone(farm, role):
        settings = (farm.folder / "windledger.toml").read_text()
        farm.write("windledger.toml", f"{settings}\n{RIGHTS}")
        with behind_a_sign_in(farm, request.getfixturevalue("provider"), page) as (
            url,
            signed_in_as,
        ):
            signed_in_as(f"{role}@farm.test").set_viewport_size(PHONE)
            yield url

    return on_a_phone if "phone" in request.param else lambda farm, role: serving(farm.folder)
