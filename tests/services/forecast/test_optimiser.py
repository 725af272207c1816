"""The optimiser, on farms whose best plan can be worked out."""

import json

import pytest

import windledger
from tests.support import Farm
from windledger.analytics.search import search
from windledger.errors import SettingsError
from windledger.services.forecast.optimiser import parse_ranges

# Ten machines and their repairers, with exponential times: 20 failures a running year, and 100 h.
SHOP = """
farm = { turbines = 10, start = 2026-01-01, mean_power_kw = 1000 }
forecast = { years = [2], replications = 100 }
economics.price_per_mwh = 50
technicians = { count = 1, shift = [0, 24], salary = 100000 }
vessels.van = { day_rate = 0, count = 10 }
failures.fix = { rate = 20, hours = 100, hours_spread = 1, crew = 1, vessel = "van", parts_cost = 0 }
"""


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop.toml").write_text(SHOP)
    return tmp_path / "shop.toml"


def yearly_cost(crews):
    """By the machine repairman queue, M/M/c with ten sources."""
    weights = [1.0]
    for down in range(10):
        weights.append(weights[-1] * (10 - down) * 20 * 100 / 8766 / min(down + 1, crews))
    standing = sum(n * weight for n, weight in enumerate(weights)) / sum(weights)
    return standing * 8766 * 50 + crews * 100_000


def test_it_finds_the_number_of_crews_that_queueing_theory_gives(shop):
    shares = []
    found = windledger.optimise(shop, {"technicians.count": range(7)}, progress=shares.append)
    best = min(range(1, 7), key=yearly_cost)
    assert (found.best.changes, found.confirmed) == ({"technicians.count": best}, True)
    assert found.best.total.mean == pytest.approx(2 * yearly_cost(best), rel=0.04)
    saving = 2 * (yearly_cost(1) - yearly_cost(best))
    assert found.today.dearer_by.mean == pytest.approx(saving, rel=0.1)
    assert "1 plan could not get the work done" in found.notes[0]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


def test_its_figures_are_those_of_the_next_seed(shop):
    found = windledger.optimise(shop, {"technicians.count": [2, 3]}, {"forecast.seed": 5})
    [again] = windledger.compare(shop, {"": found.best.changes}, {"forecast.seed": 6}).alternatives
    assert found.best.figures["lost_revenue"] == again.figures["lost_revenue"]


def test_what_makes_no_difference_is_called_a_tie_and_left_as_it_is(shop):
    ranges = {"vessels.van.count": [1, 9, 10, 11], "vessels.van.crews": [1]}
    found = windledger.optimise(shop, ranges, {"technicians.count": 3, "vessels.van.crews": 1})
    assert (found.best.changes, found.as_good["vessels.van.count"]) == ({}, [9, 11])


def test_a_winner_by_luck_gives_way_and_the_search_goes_on(shop, monkeypatch):
    monkeypatch.setattr("windledger.services.forecast.optimiser.search", lambda *_: {(0,): 1.0})
    found = windledger.optimise(shop, {"technicians.count": [1, 3]})
    assert (found.confirmed, found.best.values) == (True, {"technicians.count": 3})


def test_work_that_is_put_off_saves_nothing(shop):
    service = {"name": "s", "hours": 400, "crew": 1, "vessel": "van", "parts_cost": 1e6}
    changes = {"forecast.planned": [service], "technicians.employed": 2}
    found = windledger.optimise(shop, {"technicians.count": [1, 4]}, changes)
    assert found.best.changes == {"technicians.count": 4, "technicians.employed": 8}
    assert any("piles up" in note for note in found.notes)


def test_it_needs_every_price(shop):
    for key, word in (
        ("economics.price_per_mwh", "price_per_mwh"),
        ("technicians.salary", "salary"),
    ):
        with pytest.raises(SettingsError, match=word):
            windledger.optimise(shop, changes={key: "none"})
    with pytest.raises(SettingsError, match="cuont"):
        windledger.optimise(shop, {"technicians.cuont": [1, 2]})


def test_the_search_crosses_a_ridge_that_no_single_choice_can():
    def score(point):
        return 10 * abs(point[0] - point[1]) + abs(point[0] - 7) + (point[2] - 3) ** 2

    scores = search((2, 2, 0), (10, 10, 10), score)
    assert min(scores, key=scores.get) == (7, 7, 3) and len(scores) < 250


def test_ranges_as_they_are_written():
    texts = ["a=4..8:2", "b = 1, 2", "c=day,owned", "d=[5,6],[]", "e={x=1,y=2},{x=2,y=1}"]
    assert list(parse_ranges(texts).values()) == [
        *([4, 6, 8], [1, 2], ["day", "owned"], [[5, 6], []]),
        [{"x": 1, "y": 2}, {"x": 2, "y": 1}],
    ]
    for text in ("a", "a=", "a=1.5..3"):
        with pytest.raises(SettingsError, match="Write a range"):
            parse_ranges([text])


def test_the_command(shop, tmp_path):
    farm = Farm(tmp_path / "farm")
    options = ("optimise", shop, "--replications", 20, "--vary", "technicians.count=1..3")
    said = farm.run(*options)
    assert "The best plan saves" in said.stdout and "at an end of its range" in said.stderr
    found = json.loads(farm.run(*options, "--json").stdout)
    assert found["best"]["values"] == {"technicians.count": 3}


def test_a_batch_that_never_fills_saves_nothing(shop):
    # The crane's price falls on each job alike, so waiting for a batch can only lose revenue.
    crane = {"hire": "charter", "day_rate": 0, "trip_cost": 400_000, "batch_wait_days": 900}
    work = {"rate": 0.2, "hours": 5, "crew": 1, "vessel": "crane", "parts_cost": 0, "loss": 0.1}
    changes = {"vessels.crane": crane, "failures.fix.rate": 0, "failures.big": work}
    found = windledger.optimise(shop, {"vessels.crane.batch": [1, 9]}, changes)
    assert found.best.changes == {}


def test_more_spares_are_paid_for_or_named(shop):
    spare = {"stock": 1, "lead_days": 30, "holding_per_year": 10}
    changes = {
        "spares.part": spare,
        "failures.fix": {"rate": 2, "spare": "part", "parts_cost": 900},
    }
    ranges = {"spares.part.stock": [1, 3]}
    notes = windledger.optimise(shop, ranges, changes).notes
    assert any("buys 2 more of part, for about 1,800" in note for note in notes)
    found = windledger.optimise(shop, ranges, changes | {"spares.part.initial_cost": 900})
    assert found.best.changes == {"spares.part.stock": 3, "spares.part.initial_cost": 2700}
    with pytest.raises(SettingsError, match='Did you mean "van"'):
        windledger.optimise(shop, {"vessels.vann.count": [1, 2]})
