import os
import shutil
from datetime import date
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.cluster import running_cluster
from tests.support import ROOT, Farm, lacking
from windledger import open_project

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ.pop("WINDLEDGER_DATABASE_URL", None)

SLOW_FIXTURES = {"browser", "built", "cluster", "dask", "data", "mariadb", "s3", "sftp"}


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than the cores for the whole suite, whose slow tests often wait for a server."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) + (config.option.markexpr != "not slow")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Mark the slow tests, and hand them out first so that the workers end together."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        on_a_server = any(isinstance(p, str) and p in ("postgresql", "mariadb") for p in parameters)
        if on_a_server or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if group := _group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: not item.get_closest_marker("slow"))


def _group_of(item):
    """Tests that share something costly go to one process. xdist starts with the largest groups."""
    if "browser" in item.fixturenames:
        return item.path.stem
    if item.path.stem == "test_servers":
        return "servers"
    if item.path.stem in ("test_small_farm", "test_self_check") and "demo" not in item.fixturenames:
        return "calculator"
    if "demo" in item.fixturenames:
        return "demo"
    # These compile the simulator while the other processes have no need of it yet.
    return "calculator" if item.path.parent.name == "calculator" else None


@pytest.fixture(scope="session")
def data():
    """The public files."""
    folder = Path(os.environ.get("WINDLEDGER_TEST_DATA") or ROOT / "../shared/data").resolve()
    if not (folder / "edp").is_dir():
        lacking(f"the public test data (WINDLEDGER_TEST_DATA, now {folder})")
    os.environ["WINDLEDGER_TEST_DATA"] = str(folder)
    return folder


@pytest.fixture(scope="session")
def cluster():
    with running_cluster() as found:
        yield found


@pytest.fixture
def farm(tmp_path):
    made = Farm(tmp_path / "farm")
    yield made
    made.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def any_farm(request, tmp_path):
    """A farm on each kind of database."""
    url = request.getfixturevalue("cluster").new_database() if request.param != "sqlite" else None
    made = Farm(tmp_path / "farm", url)
    yield made
    made.close()


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Makes and imports a project once, for all the test processes to read."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def build(name, make):
        folder = base / name
        with FileLock(base / f"{name}.lock"):
            if not (folder / "built").exists():
                make(folder)
                with open_project(folder) as project:
                    assert not project.import_files().failed
                (folder / "built").touch()
        return open_project(folder)

    return build


def _example(built, name):
    without_store = shutil.ignore_patterns("windledger.db*")
    return built(
        name, lambda folder: shutil.copytree(ROOT / "examples" / name, folder, ignore=without_store)
    )


@pytest.fixture(scope="session")
def edp(built, data):
    with _example(built, "edp") as project:
        yield project


@pytest.fixture(scope="session")
def kelmarsh(built, data):
    with _example(built, "kelmarsh") as project:
        yield project


@pytest.fixture(scope="session")
def haute_borne(built, data):
    with _example(built, "la_haute_borne") as project:
        yield project


@pytest.fixture(scope="session")
def demo(built):
    from windledger.services.project.demo import make_demo  # slow to load

    with built("demo", lambda folder: make_demo(folder, until=date(2026, 1, 1))) as project:
        yield project
