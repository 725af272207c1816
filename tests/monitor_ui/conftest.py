import pytest

from tests.monitor_ui.browsing import forget, lasting_tab


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with lasting_tab(tmp_path_factory.getbasetemp() / "chromium") as tab:
        yield tab


@pytest.fixture
def page(browser):
    yield browser
    forget(browser)
