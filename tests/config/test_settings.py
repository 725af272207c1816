import re
import tomllib
from datetime import UTC, datetime

import pytest

from tests.support import ROOT, SCADA
from windledger.config.breakdown import GENERIC_RATES, Breakdown
from windledger.config.cron import CronTrigger
from windledger.config.loading import validated
from windledger.config.secrets import secrets_in
from windledger.config.settings import Settings, load_settings
from windledger.errors import SettingsError

FARM = '[farm]\nname = "Töwie"\n'


def parse_settings(text):
    return validated(Settings, tomllib.loads(text), "It")


def test_every_problem_is_listed_at_once_with_suggestions():
    text = (
        FARM + 'curency = "EUR"\n' + SCADA.replace("UTC", "Europe/Berln") + 'columns.powr_kw = "P"'
    )
    with pytest.raises(SettingsError) as raised:
        parse_settings(text)
    for hint in ("currency", "Europe/Berlin", "power_kw"):
        assert f'Did you mean "{hint}"?' in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_settings_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "windledger.toml").write_bytes(FARM.replace("\n", "\r\n").encode(encoding))
    assert load_settings(tmp_path).farm.name == "Töwie"


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [("utf-16", "as UTF-16"), ("utf-16-be", "as UTF-16"), ("cp1252", r"not UTF-8 in line \d")],
)
def test_settings_in_another_encoding_are_refused_with_the_cause(tmp_path, encoding, cause):
    (tmp_path / "windledger.toml").write_bytes(FARM.replace("\n", "\r\n").encode(encoding))
    with pytest.raises(SettingsError, match=f"{cause}.*Save the file as UTF-8"):
        load_settings(tmp_path)


def test_settings_show_no_secret_and_a_number_is_none():
    text = 'database_url = "postgresql://me:one@host/db?password=two"\n' + FARM
    text += '[alerts]\nwebhook = "https://host/three"\n'
    settings = parse_settings(text)
    assert not re.search(r"\b(one|two|three)\b", f"{settings!r} {settings.model_dump_json()}")
    assert secrets_in(text + "design_years = 25", ()) == ["password=two", "one"]


def test_the_template_is_valid_with_its_comments_removed():
    template = (ROOT / "windledger/config/template.toml").read_text()
    settings = parse_settings(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template))
    assert {source.kind for source in settings.sources} >= {"scada", "status", "met", "maintenance"}


def test_a_path_may_begin_with_an_environment_variable(monkeypatch, tmp_path):
    text = FARM + SCADA.replace("in/scada", "${EXPORTS:-usual}")
    assert parse_settings(text).sources[0].path == ["usual/*"]
    with pytest.raises(SettingsError, match="EXPORTS is not set"):
        parse_settings(text.replace(":-usual", ""))
    monkeypatch.setenv("EXPORTS", str(tmp_path))
    assert parse_settings(text).sources[0].path == [f"{tmp_path.as_posix()}/*"]


@pytest.mark.parametrize(
    ("line", "day"),
    [
        ("0 2 * * 0", 7),
        ("0 2 * * 1-5", 4),
        ("0 2 5 * sun", 5),
        ("0 2 10 * *", 10),
        ("0 2 * * sat-sun", 6),
        ("0 2 last * *", 31),
    ],
)
def test_cron_counts_days_as_cron_does(line, day):
    wednesday_noon = datetime(2024, 1, 3, 12, tzinfo=UTC)
    fires = CronTrigger(line, UTC).get_next_fire_time(None, wednesday_noon)
    assert fires == datetime(2024, 1, day, 2, tzinfo=UTC)


def test_the_generic_table_has_its_published_total():
    assert sum(sum(rates.values()) for rates in GENERIC_RATES.values()) == pytest.approx(
        8.3, abs=0.05
    )


def test_the_longest_code_names_the_component():
    found = map(Breakdown({}, True).find, ["MDK20", "=MDK10 UP001", "MDK30", "Gear box", "XYZ1"])
    assert list(found) == ["gearbox", "main_bearing", "shafts_brake", "gearbox", None]
