import pytest

from tests.monitor_ui.browsing import chromium, new_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture
def page(browser):
    opened = new_page(browser)
    yield opened
    opened.context.close()
