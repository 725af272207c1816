import json
import subprocess
import sys

import pytest

from tests.monitor_ui.browsing import forget, lasting_tab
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
