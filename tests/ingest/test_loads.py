from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import rainflow

from windledger.ingest import decoding

SOURCE = """
[[sources]]
name = "loads"
kind = "loads"
path = "in/loads/*"
timezone = "UTC"
turbine = "T01"
"""
FLAP = SOURCE + 'loads = [{ column = "flap", part = "blades", m = 4 }]\n'


def saw(seconds=1200):
    """One cycle of range 10 each second, at 2 Hz."""
    times = pd.date_range("2020-01-01", periods=2 * seconds, freq="500ms")
    return pd.DataFrame({"time": times, "flap": np.tile([0.0, 10], seconds)})


@pytest.mark.parametrize("form", ["csv", "small blocks", "parquet"])
def test_samples_become_ten_minute_records(any_farm, form):
    content = saw().to_parquet() if form == "parquet" else saw().to_csv(index=False)
    with patch.object(decoding, "BLOCK_BYTES", 5000 if form == "small blocks" else 1 << 20):
        result = any_farm.settings(FLAP).take("in/loads/a", content)
    assert (result.rows_read, result.rows_stored) == (2400, 2400)
    rows = any_farm.project.export("loads")
    assert rows[["equivalent", "mean", "std", "maximum"]].values.ravel().tolist() == pytest.approx(
        [10, 5, 5, 10] * 2
    )
    any_farm.project.undo(result.import_id)
    assert any_farm.project.export("loads").empty


def test_gaps_and_empty_values_are_reported_and_are_no_cycles(farm):
    rows = saw(600).drop(range(400, 500))
    rows.loc[500:, "flap"] += 1000
    rows.loc[800, "flap"] = np.nan
    rows.loc[801:, "flap"] += 1000
    result = farm.settings(FLAP).take(
        "in/loads/a", rows.to_csv(index=False) + "2020-01-01 00:09:59.9,broken\n"
    )
    assert any("1 gap in time and 1 empty value" in note for note in result.notes)
    assert (result.rows_read, result.rows_rejected) == (1101, 1)
    assert farm.column("equivalent", "loads") == pytest.approx([10])


def test_unsorted_samples_are_refused(farm):
    assert (
        "Sort the samples"
        in farm.settings(FLAP).take("in/loads/a", saw(9)[::-1].to_csv(index=False)).error
    )


def test_ready_loads_are_brought_to_one_cycle_a_second(farm):
    farm.settings(FLAP.replace("m = 4", "m = 4, n_eq = 9600") + 'form = "equivalent"')
    farm.load({"in/loads/a": "time,flap\n2020-01-01 00:00,5\n2020-01-01 00:10,7\n"})
    assert farm.column("equivalent", "loads") == [10, 14]


def test_openfast(farm, data):
    channels = 'loads = [{ column = "RootMyc1", part = "blades", m = 10 }, '
    channels += '{ column = "TwrBsMyt", part = "tower", m = 4 }]\n'
    content = (data / "loads/DLC2.3_1.out").read_bytes()
    assert "unknown start" in farm.settings(SOURCE + channels).take("in/loads/a.out", content).error
    found = farm.settings(SOURCE + channels + "start = 2020-01-01").load({}).loads().measured
    assert found["equivalent_load"].tolist() == pytest.approx([8698.97, 109_711.1], rel=1e-6)


def test_fast_in_latin_1_with_its_start_in_its_name(farm, data):
    farm.settings(SOURCE + 'loads = [{ column = "RootMFlp3", part = "blades", m = 10 }]')
    farm.load({"in/loads/run_2021-03-04_0610.out": (data / "loads/AOC_WSt.out").read_bytes()})
    assert farm.times("loads") == ["03-04 06:10"]


def test_slow_cycles_count_as_in_the_unbroken_series(farm):
    seconds = np.arange(3600)
    signal = (
        100 * np.sin(seconds * np.pi / 900) + np.random.default_rng(0).normal(size=3600)
    ).round(3)
    table = pd.DataFrame(
        {"time": pd.to_datetime(seconds, unit="s", origin="2020-01-01"), "flap": signal}
    )
    parts = {"in/loads/a": table[:1500], "in/loads/b": table[1500:]}
    project = farm.settings(FLAP).load(
        {name: part.to_csv(index=False) for name, part in parts.items()}
    )
    by_the_peer = (sum(n * size**4 for size, n in rainflow.count_cycles(signal)) / 3599) ** 0.25
    assert project.loads().measured["equivalent_load"].item() == pytest.approx(by_the_peer)


def test_a_strain_is_printed_with_its_digits(farm):
    farm.settings(FLAP).load({"in/loads/a": saw().eval("flap = flap * 2e-6").to_csv(index=False)})
    assert "2e-05" in farm.run("loads").stdout


def test_samples_may_change_their_rate(farm):
    slow = (
        saw(600).iloc[:300].assign(time=pd.date_range("2020-01-01 00:20", periods=300, freq="4s"))
    )
    project = farm.settings(FLAP).load({"in/loads/a": pd.concat([saw(), slow]).to_csv(index=False)})
    # 2,699 half cycles of range 10 in 2,396 seconds.
    assert project.loads().measured["equivalent_load"].item() == pytest.approx(
        10 * (2699 / 2 / 2396) ** 0.25, rel=2e-4
    )


def rough(seconds=10_800):
    """A blade's load at 1 Hz: its turning, and turbulence."""
    noise = np.convolve(np.random.default_rng(3).normal(0, 1, seconds + 4), np.ones(5) / 2, "valid")
    times = pd.date_range("2020-01-01", periods=seconds, freq="s")
    return pd.DataFrame({"time": times, "flap": 50 + 3 * np.sin(np.arange(seconds) * 1.3) + noise})


@pytest.mark.parametrize(
    ("flag", "records", "spoil"),
    [
        (None, 0, lambda load: load),
        (None, 0, lambda load: load.round(1)),
        ("spikes", 1, lambda load: load.mask(load.index == 5000, 80)),
        ("flat", 2, lambda load: load.mask((load.index >= 1200) & (load.index < 2400), 50)),
        ("clipped", 3, lambda load: load.mask(load.index < 1800, load.clip(upper=51))),
        ("drift", 15, lambda load: load + load.index / 400),
    ],
)
def test_a_faulty_sensor_is_flagged_and_does_not_raise_the_damage(farm, flag, records, spoil):
    sound = rough()
    text = sound.assign(flap=spoil(sound["flap"])).to_csv(index=False)
    found = farm.settings(FLAP.replace("m = 4", "m = 10")).load({"in/loads/a": text}).loads()
    assert found.flags.groupby("flag")["records"].sum().to_dict() == (
        {flag: records} if flag else {}
    )
    assert bool(flag) == (f"Flagged as {flag}" in " ".join(found.notes))
    peer = sum(count * size**10 for size, count in rainflow.count_cycles(sound["flap"])) / len(
        sound
    )
    assert found.measured["equivalent_load"].iloc[0] == pytest.approx(peer**0.1, rel=0.025)
