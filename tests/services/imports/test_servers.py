"""Sources in databases, on an SFTP server and in an S3 bucket."""

import getpass
from contextlib import closing
from datetime import datetime

import boto3
import pandas as pd
import paramiko
import pytest
import sqlalchemy as sa
from sqlalchemy.dialects import mssql

from tests import servers
from tests.cluster import PASSWORD
from tests.support import LOGBOOK, Farm, scada_text, wait_for
from windledger.config.sources import Source
from windledger.db.sql_dialects import Headed, Wrapped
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
    made.kind, made.address = made.engine.dialect.name, address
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


def log_in(farm, plant, columns, rows, keys="", zone="UTC"):
    """A status source on a new table."""
    plant.run(sa.text("DROP TABLE IF EXISTS log"))
    plant.run(sa.text(f"CREATE TABLE log (turbine VARCHAR(9), {columns})"))
    plant.run(sa.text(f"INSERT INTO log VALUES {rows}"))
    head = f'[[sources]]\nname = "log"\nkind = "status"\ntimezone = "{zone}"\ntable = "log"\n'
    farm.settings(f'{head}url = "{plant.address}"\ncolumns = {{ start = "began", {keys} }}')
    return imported(farm)


def ends(farm):
    return [None if pd.isna(at) else f"{at:%m-%d %H}" for at in farm.column("end", "status")]


def test_an_event_with_a_placeholder_for_its_end_is_open_until_it_is_given_one(farm, plant):
    own = {"postgresql": ["infinity"], "mysql": ["0000-00-00 00:00:00"], "sqlite": ["", "0"]}
    marks = ["9999-12-31 23:59:59", "2099-12-31", "1900-01-01", "1970-01-01", *own[plant.kind]]
    rows = "".join(
        f"('T01', '2020-01-0{n + 1} 00:00:00', '{mark}'), " for n, mark in enumerate(marks)
    )
    stamp = "TIMESTAMP" if plant.kind == "postgresql" else "DATETIME"
    last = "('T01', '2020-09-01 00:00:00', '2020-09-01 05:00:00')"
    first = log_in(farm, plant, f"began {stamp}, ended {stamp}", rows + last, 'end = "ended"')
    assert (first.rows_rejected, ends(farm)) == (0, [None] * len(marks) + ["09-01 05"])
    plant.run(sa.text("UPDATE log SET ended = '2020-02-01 03:00:00' WHERE began < '2020-02-01'"))
    imported(farm)
    assert ends(farm) == ["02-01 03"] * len(marks) + ["09-01 05"]
    assert imported(farm).status == "unchanged"


def test_an_event_without_a_duration_gets_it_however_late(farm, plant):
    rows = "('T01', '2020-01-01 00:00:00', NULL), ('T01', '2020-09-01 00:00:00', 60)"
    log_in(farm, plant, "began VARCHAR(19), minutes INTEGER", rows, 'duration = "minutes"')
    plant.run(sa.text("UPDATE log SET minutes = 120 WHERE minutes IS NULL"))
    imported(farm)
    assert ends(farm) == ["01-01 02", "09-01 01"]


def test_a_row_that_comes_after_the_overlap_is_found_and_a_purge_is_no_news(farm, plant):
    imported(farm)
    plant.run(sa.delete(READINGS).where(READINGS.c.At < datetime(2020, 1, 3, 12)))
    assert imported(farm).status == "unchanged"
    plant.add("2020-01-10 12:00", 2, "T02")
    assert (imported(farm).rows_stored, imported(farm).status) == (2, "unchanged")
    assert len(farm.column()) == DAYS * 144 + 2


@pytest.mark.parametrize(("form", "unit", "zero"), [("unix", 1, 0), ("excel", 86_400, 25_569)])
def test_late_rows_are_found_where_time_is_a_number(farm, plant, form, unit, zero):
    def add(*hours):
        for hour in hours:
            plant.run(
                sa.text(
                    f"INSERT INTO numbers VALUES ({(1_600_041_600 + hour * 3600) / unit + zero}, 'T01', 5)"
                )
            )
        return imported(farm)

    plant.run(sa.text("DROP TABLE IF EXISTS numbers"))
    plant.run(sa.text("CREATE TABLE numbers (at DOUBLE PRECISION, unit VARCHAR(9), kw INTEGER)"))
    farm.settings(f'{plant.source}table = "numbers"\ndate_format = "{form}"\ninterval = "1h"')
    add(*range(0, 480, 24))
    late = add(245)
    # It lies in the eleventh of twenty days, and the day before is read too.
    assert (late.rows_read, late.rows_stored, imported(farm).status) == (12, 1, "unchanged")


@pytest.mark.parametrize("plant", ["sqlite"], indirect=True)
def test_a_window_does_not_cut_the_mean_that_ends_at_its_start(farm, plant):
    def add(start, days):
        times = pd.date_range(start, periods=days * 1440, freq="1min")
        rows = [{"At": at, "unit": "T01", "kw": at.minute % 10} for at in times.to_pydatetime()]
        plant.run(sa.insert(READINGS), rows)
        imported(farm)

    plant.run(sa.delete(READINGS))
    farm.settings(plant.source.replace('"start"', '"end"') + 'table = "readings"')
    for start, days in (("2020-01-01 00:01", 5), ("2020-01-06 00:01", 1), ("2020-01-07 00:01", 1)):
        add(start, days)
    assert farm.column() == [4.5] * 7 * 144


@pytest.mark.parametrize(
    "origin",
    [
        'table = "hours"',
        "query = 'WITH h AS (SELECT * FROM hours) SELECT at, unit, kw FROM h ORDER BY id; -- note'",
        "query = 'SELECT h.at, unit, kw, id AS n FROM hours h ORDER BY n'",
    ],
)
def test_the_repeated_hour_is_told_by_the_order_in_which_rows_were_written(farm, plant, origin):
    times = pd.date_range("2020-10-24 23:00Z", periods=24, freq="10min").tz_convert("Europe/Berlin")
    rows = [f"({n}, '{at:%F %T}', 'T01', {n})" for n, at in enumerate(times)]
    plant.run(sa.text("DROP TABLE IF EXISTS hours"))
    plant.run(
        sa.text("CREATE TABLE hours (id BIGINT, at VARCHAR(19), unit VARCHAR(9), kw INTEGER)")
    )
    plant.run(sa.text(f"INSERT INTO hours VALUES {', '.join(rows[1::2] + rows[::2])}"))
    imported(farm.settings(plant.source.replace("UTC", "Europe/Berlin") + origin))
    assert farm.column() == list(range(24))


@pytest.mark.parametrize("plant", ["postgresql", "mariadb"], indirect=True)
def test_an_instant_is_the_same_whatever_the_servers_zone_and_style(request, farm, plant):
    if plant.kind == "postgresql":
        stamp, offset = "TIMESTAMPTZ", "+05"
        for setting in ("DateStyle = German", "TimeZone = 'Asia/Karachi'"):
            plant.run(sa.text(f'ALTER DATABASE "{plant.engine.url.database}" SET {setting}'))
    else:
        stamp, offset = "TIMESTAMP NULL", ""
        root = sa.create_engine(plant.engine.url._replace(username="root", password=None))
        with root.connect() as connection:
            connection.exec_driver_sql("SET GLOBAL time_zone = '+05:00'")
        request.addfinalizer(root.dispose)
    rows = f"('T01', '2020-03-01 12:00:00{offset}', '2020-03-01 13:00:00{offset}')"
    log_in(farm, plant, f"began {stamp}, ended {stamp}", rows, 'end = "ended"', "Europe/Berlin")
    assert (farm.times("status", "start"), ends(farm)) == (["03-01 07:00"], ["03-01 08"])


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ({"table": "[dbo].[Ten Minutes]"}, "SELECT * FROM [dbo].[Ten Minutes]"),
        ({"table": "Plant.dbo.Alarms"}, "SELECT * FROM [Plant].dbo.[Alarms]"),
        (
            {"query": ";WITH a AS (SELECT 1 AS n) SELECT n, 'order by' AS t FROM a ORDER BY n;"},
            "WITH a AS (SELECT 1 AS n) SELECT * FROM ( SELECT n, 'order by' AS t FROM a "
            "ORDER BY n OFFSET 0 ROWS) source_rows",
        ),
        (
            {"query": "SELECT TOP 5 n FROM a ORDER BY n"},
            "SELECT * FROM ( SELECT TOP 5 n FROM a ORDER BY n ) source_rows",
        ),
    ],
)
def test_what_is_sent_to_sql_server_keeps_to_its_grammar(keys, wanted):
    """No SQL Server is run here, so this is only the text."""
    wrapped = Wrapped.of(Source(name="a", kind="scada", url="mssql://a", **keys), "mssql")
    query = Headed(wrapped.head, sa.select(sa.text("*")).select_from(wrapped.rows))
    assert " ".join(str(query.compile(dialect=mssql.dialect())).split()) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("plant", ["postgresql"], indirect=True)
def test_a_locked_table_holds_up_no_other_job_and_no_stop(farm, plant):
    with plant.engine.begin() as connection:
        connection.exec_driver_sql("LOCK TABLE readings")
        farm.settings(f'{plant.source}table = "readings"\ntimeout = "1s"')
        assert imported(farm).status == "failed"
        farm.settings(f'{plant.source}table = "readings"\n{LOGBOOK}settle = "0s"')
        farm.write("in/reports/a.csv", "time,turbine,component\n2020-02-01,T01,Yaw\n")
        process = farm.start("run")
        try:
            wait_for(lambda: "refresh" in farm.column("job", "runs"))
        finally:
            process.terminate()
        assert "Stopped while waiting for the source" in process.communicate(timeout=60)[0]
    assert farm.column("component", "maintenance") == ["Yaw"]


def test_sftp_follows_links_and_names_what_it_cannot_read(farm, on_sftp, tmp_path, monkeypatch):
    address, _, put = on_sftp
    exports, known = tmp_path / "exports", tmp_path / "known"
    known.write_text(f"@cert-authority * {known.read_text().partition(' ')[2]}{known.read_text()}")
    (tmp_path / "far").mkdir()
    (tmp_path / "far" / "b.csv").write_text(scada_text([2], turbine="T02"))
    (tmp_path / "c").write_text(scada_text([3], "2021-01-01"))
    for link, target in (("far", "far"), ("c.csv", "c"), ("again", "exports")):
        (exports / link).symlink_to(tmp_path / target)
    put("a.csv", scada_text([1]))
    put("M\udcfcll.txt", "")
    farm.settings(SOURCE + f'path = "{address}/**/*.csv"')
    assert not farm.project.import_files().failed and sorted(farm.column()) == [1, 2, 3]

    # No folder is closed to root, as whom the tests may run.
    def refusing(self, folder, listing=paramiko.SFTPClient.listdir_attr):
        if folder.endswith("/far/"):
            raise PermissionError
        return listing(self, folder)

    monkeypatch.setattr(paramiko.SFTPClient, "listdir_attr", refusing)
    put("M\udcfcll.csv", "")
    errors = " ".join(file.error for file in farm.project.import_files().failed)
    assert "far/ cannot be read" in errors and "is not valid text" in errors


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["", "/*", "/**"])
def test_a_marker_of_a_folder_in_a_bucket_is_no_file(farm, on_s3, pattern):
    address, _, put = on_s3
    for marker in ("", "2020/"):
        put(marker, "")
    put("a.csv", scada_text([1]))
    assert imported(farm.settings(SOURCE + f'path = "{address}{pattern}"')).rows_stored == 1


def test_an_old_event_that_is_deleted_in_the_database_goes(farm, plant):
    rows = ", ".join(f"('T01', '2020-0{month}-01 08:00:00', 60)" for month in range(1, 10))
    log_in(farm, plant, "began VARCHAR(19), minutes INTEGER", rows, 'duration = "minutes"')
    plant.run(sa.text("DELETE FROM log WHERE began LIKE '2020-03%'"))
    assert (imported(farm).records_withdrawn, len(ends(farm))) == (1, 8)
