"""Sources in databases, on an SFTP server and in an S3 bucket."""

import getpass
from contextlib import closing

import boto3
import pandas as pd
import pytest
import sqlalchemy as sa

from tests import servers
from tests.cluster import PASSWORD
from tests.support import Farm, scada_text
from windledger.errors import SettingsError
from windledger.operations.scheduler import Scheduler

SOURCE = '[[sources]]\nname = "scada"\nkind = "scada"\ntimezone = "UTC"\nstamp = "start"\nsettle = "0s"\n'
COLUMNS = 'columns = { time = "At", turbine = "unit", power_kw = "kw" }\n'
DAYS = 30
READINGS = sa.Table(
    "readings",
    sa.MetaData(),
    sa.Column("At", sa.DateTime),
    sa.Column("unit", sa.String(9)),
    sa.Column("kw", sa.Numeric(9, 3)),
)


@pytest.fixture(scope="module")
def mariadb(tmp_path_factory):
    with servers.running_mariadb(tmp_path_factory.mktemp("mariadb")) as port:
        yield port


class Plant:
    """The user's database, as its owner writes to it."""

    def __init__(self, url):
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)
        READINGS.drop(self.engine, checkfirst=True)
        READINGS.create(self.engine)

    def add(self, start, count, turbine="T01"):
        times = pd.date_range(start, periods=count, freq="10min").to_pydatetime()
        self.run(sa.insert(READINGS), [{"At": at, "unit": turbine, "kw": 1.125} for at in times])

    def run(self, *statement):
        with self.engine.begin() as connection:
            result = connection.execute(*statement)
            return result.scalar() if result.returns_rows else None


@pytest.fixture(params=["sqlite", "postgresql", "mariadb"])
def plant(request, farm, monkeypatch):
    monkeypatch.setenv("PLANT_PASSWORD", PASSWORD)
    if request.param == "sqlite":
        own, line, address = f"sqlite:///{farm.folder}/plant.db", None, "sqlite:///plant.db"
    else:
        if request.param == "postgresql":
            own = request.getfixturevalue("cluster").new_database().replace("://", "+psycopg://")
        else:
            own = f"mysql+pymysql://tester:{PASSWORD}@127.0.0.1:{request.getfixturevalue('mariadb')}/plant"
        line = servers.Line(sa.make_url(own).port)
        request.addfinalizer(line.close)
        address = f"{request.param}://tester:${{PLANT_PASSWORD}}@127.0.0.1:{line.port}/{sa.make_url(own).database}"
    made = Plant(own)
    made.line, made.source = line, f'{SOURCE}{COLUMNS}url = "{address}"\n'
    made.add("2020-01-01", DAYS * 144)
    farm.settings(made.source + 'table = "readings"')
    return made


def imported(farm):
    [result] = farm.project.import_files().files
    return result


def holds_no(farm, secret, *texts):
    farm.project.report()
    farm.close()
    kept = [path.read_bytes() for path in farm.folder.rglob("*") if path.is_file()]
    return not any(secret.encode() in content for content in (*kept, *map(str.encode, texts)))


def test_a_database_gives_only_what_is_new_or_late(farm, plant):
    assert (imported(farm).rows_stored, imported(farm).status) == (DAYS * 144, "unchanged")
    plant.add("2020-01-31", 6)
    plant.add("2020-01-29 12:00", 1, "T02")
    plant.add("2020-01-30 12:00", 1, "T99")
    second = imported(farm)
    # The last day and the two before it are read again.
    assert (second.rows_read, second.rows_stored, second.rows_rejected) == (3 * 144 + 8, 7, 1)
    assert (len(farm.column()), set(farm.column())) == (DAYS * 144 + 7, {1.125})
    farm.project.undo(second.import_id)
    assert (imported(farm).status, len(farm.column())) == ("unchanged", DAYS * 144)
    plant.add("2020-02-20", 1)
    assert Scheduler(farm.folder).run_once()
    assert len(farm.column()) == DAYS * 144 + 8
    assert holds_no(farm, PASSWORD)


def test_a_changed_query_is_read_whole_and_none_can_write(farm, plant):
    imported(farm)
    clock = plant.engine.dialect.identifier_preparer.quote("At")
    farm.settings(
        plant.source
        + (
            f"query = '''SELECT {clock}, unit, 2 * kw AS kw FROM readings WHERE unit LIKE 'T%' "
            "AND unit <> 'a :b';'''"
        )
    )
    assert (imported(farm).rows_read, set(farm.column())) == (DAYS * 144, {2.25})
    for query in (
        "DELETE FROM readings",
        "WITH d AS (DELETE FROM readings RETURNING *) SELECT * FROM d",
    ):
        farm.settings(plant.source + f'query = "{query}"')
        assert "the database failed" in imported(farm).error
    assert plant.run(sa.select(sa.func.count()).select_from(READINGS)) == DAYS * 144


@pytest.mark.parametrize("plant", ["postgresql", "mariadb"], indirect=True)
def test_a_dropped_database_connection_loses_and_doubles_nothing(farm, plant, monkeypatch):
    plant.line.limit = 60_000
    done = farm.run("import", status=1)
    assert "Nothing half-done was kept" in done.stderr and farm.column() == []
    plant.line.limit = None
    assert (imported(farm).rows_stored, len(farm.column())) == (DAYS * 144,) * 2
    monkeypatch.setenv("PLANT_PASSWORD", wrong := "p@ss/word")
    assert holds_no(
        farm, wrong, farm.run("import", status=1).stderr, farm.run("status", status=1).stdout
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('url = "sqlite:///a"', "either table or query"),
        ('path = "sftp://me:hush@host/a"', "from the environment"),
        ('path = "ftp://host/a"', "sftp:// or s3://"),
        ("", "path is required"),
    ],
)
def test_an_address_that_cannot_be_used_is_refused(farm, keys, words):
    with pytest.raises(SettingsError, match=words) as refusal:
        farm.settings(SOURCE + keys).project.import_files()
    assert "hush" not in str(refusal.value)


@pytest.fixture(scope="module")
def sftp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sftp")
    with servers.running_sftp(folder) as (port, key):
        yield folder, port, key


@pytest.fixture(scope="module")
def s3():
    with servers.running_s3() as port:
        yield port


@pytest.fixture
def on_sftp(sftp, tmp_path, monkeypatch):
    (folder, port, key), exports = sftp, tmp_path / "exports"
    exports.mkdir()
    with closing(servers.Line(port)) as line:
        (tmp_path / "known").write_text(f"[127.0.0.1]:{line.port} {key}")
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
        monkeypatch.setenv("WINDLEDGER_SFTP_KEY", str(folder / "user"))
        monkeypatch.setenv("WINDLEDGER_SFTP_KNOWN_HOSTS", str(tmp_path / "known"))
        monkeypatch.setenv("SERVER_PASSWORD", PASSWORD)
        address = f"sftp://{getpass.getuser()}:${{SERVER_PASSWORD}}@127.0.0.1:{line.port}{exports}"
        yield address, line, lambda name, text: (exports / name).write_text(text)


@pytest.fixture
def on_s3(s3, tmp_path, monkeypatch):
    with closing(servers.Line(s3)) as line:
        own = {
            "ACCESS_KEY_ID": "tester",
            "SECRET_ACCESS_KEY": PASSWORD,
            "DEFAULT_REGION": "us-east-1",
            "EC2_METADATA_DISABLED": "true",
        }
        for name, value in (own | {"ENDPOINT_URL": f"http://127.0.0.1:{line.port}"}).items():
            monkeypatch.setenv(f"AWS_{name}", value)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        client, bucket = (
            boto3.Session().client("s3", endpoint_url=f"http://127.0.0.1:{s3}"),
            f"farm{line.port}",
        )
        client.create_bucket(Bucket=bucket)
        yield (
            f"s3://{bucket}/exports",
            line,
            lambda name, text: client.put_object(Bucket=bucket, Key=f"exports/{name}", Body=text),
        )


@pytest.mark.slow
@pytest.mark.parametrize("server", ["on_sftp", "on_s3"])
def test_files_on_a_server_are_fetched_once_and_whole(request, farm, server):
    address, line, put = request.getfixturevalue(server)
    put("a.csv", scada_text([100] * 9000))
    put("notes.txt", "No table.")
    farm.settings(SOURCE + f'path = "{address}/*.csv"')
    line.limit = 100_000
    failed = imported(farm)
    assert (failed.status, farm.column()) == ("failed", [])
    line.limit = None
    assert imported(farm).rows_stored == 9000
    line.received = 0
    assert imported(farm).status == "unchanged" and line.received < 20_000
    put("a.csv", scada_text([100] * 9001))
    assert Scheduler(farm.folder).run_once()
    assert len(farm.column()) == 9001
    farm.settings(SOURCE + f'path = "{address}"')
    assert [file.status for file in farm.project.import_files().files] == ["unchanged", "failed"]
    assert holds_no(farm, PASSWORD, failed.error)


@pytest.mark.parametrize("known", ["none", "another"])
def test_a_host_whose_key_is_not_known_is_refused(farm, on_sftp, sftp, tmp_path, known):
    address, line, put = on_sftp
    put("a.csv", scada_text([100]))
    other = f"[127.0.0.1]:{line.port} {(sftp[0] / 'user.pub').read_text()}"
    (tmp_path / "known").write_text(other * (known == "another"))
    assert "host key" in imported(farm.settings(SOURCE + f'path = "{address}"')).error
    assert farm.column() == []


def test_a_store_goes_to_postgresql_and_back(cluster, tmp_path):
    from tests.release import releases, stores
    from windledger import open_project

    def rows(folder, url):
        found = stores.rows_in(folder, url)
        ours = next(row["id"] for row in found.pop("farms") if row["key"] != "other")
        return {
            t: [r | {"farm_id": 0} for r in own if r.get("farm_id") == ours]
            for t, own in found.items()
        }

    url, first = cluster.new_database(), stores.restore(releases()[0], tmp_path / "first", None)
    with closing(Farm(tmp_path / "other", url)) as other:
        other.project.status()
    with open_project(first) as project:
        counts = project.copy_store(url)
        with pytest.raises(SettingsError, match=r"has a farm .* already"):
            project.copy_store(url)
        repeated = project.repeat_forecast(1).horizons
    assert (
        min(counts[name] for name in ("corrections", "forecasts", "attachments", "scada_days")) > 0
    )
    before = rows(first, None)
    settings = first / "windledger.toml"
    settings.write_text(f'database_url = "{url}"\n' + settings.read_text())
    (first / "windledger.db").unlink()
    with open_project(first) as project:
        assert project.repeat_forecast(1).horizons == repeated
        assert project.copy_store("sqlite:///windledger.db") == counts
    assert rows(first, None) == before


def test_an_open_event_and_a_slip_in_a_year_hide_no_row(farm):
    engine = sa.create_engine(f"sqlite:///{farm.folder}/plant.db", poolclass=sa.NullPool)

    def after(statement):
        with engine.begin() as connection:
            connection.exec_driver_sql(statement)
        return imported(farm)

    farm.settings(
        '[[sources]]\nname = "a"\nkind = "status"\ntimezone = "UTC"\nurl = '
        '"sqlite:///plant.db"\ntable = "log"'
    )
    after('CREATE TABLE log (turbine, start, "end")')
    after(
        "INSERT INTO log VALUES ('T01', '2020-01-01', NULL), ('T01', '2020-09-01', "
        "'2020-09-02'), ('T01', '2099-01-01', '2099-01-02')"
    )
    assert after("""UPDATE log SET "end" = '2020-01-02' WHERE "end" IS NULL""").rows_stored == 1
    assert after("INSERT INTO log VALUES ('T01', '2020-10-01', '2020-10-02')").rows_stored == 1
    with pytest.raises(SettingsError, match="only read"):
        farm.project.copy_store("sqlite:///plant.db")
