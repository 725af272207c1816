"""Nothing that a release offered is gone. Additions are free."""

import pytest

from tests.release import answered, releases
from tests.release.declared import declared
from tests.release.entries import gone, part_of, requires


def assert_held(part, present):
    lost = [
        f"{release.name}: {entry}"
        for release in releases()[:1]
        for entry in gone((release / "surface.txt").read_text("utf-8").splitlines(), present)
        if part_of(entry) == part
    ]
    if lost:
        pytest.fail("\n".join(["These were released, and no longer hold:", *lost]), pytrace=False)


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    return answered.surveyed_farm(releases()[0], tmp_path_factory.mktemp("release") / "farm")


def test_commands_settings_python_names_variables_and_pages(tmp_path):
    assert_held("declared", declared(tmp_path))


@pytest.mark.xdist_group("release")
def test_json_keys_export_columns_results_and_exit_statuses(surveyed, tmp_path):
    assert_held("answered", answered.answered(surveyed, tmp_path))


@pytest.mark.xdist_group("release")
def test_the_answers_of_the_simulator(surveyed):
    assert_held("simulated", answered.simulated(surveyed))


def test_a_loss_or_a_new_requirement_is_named_and_an_addition_is_not():
    released = ["page /a", requires("python f", ["x"])]
    assert gone(released, {"page /a", "page /b", requires("python f", [])}) == []
    assert gone(released, {"page /b", requires("python f", ["x", "y"])}) == released
    assert gone(released, set()) == released
