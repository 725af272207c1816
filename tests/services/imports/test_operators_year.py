"""However an operator exports a year, the store ends on the truth or asks about the very rows."""

import os
from collections import Counter

import pytest

from tests.services.imports.operators_year import Operator

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("OPERATOR_SEEDS", "0 16").split()))
SOURCE = '[[sources]]\nname = "log"\nkind = "{}"\npath = "in/*"\ntimezone = "UTC"\n'


def stored(project, kind):
    rows = project.export(kind)
    if kind == "status":
        return Counter(zip(rows["turbine"], rows["start"].dt.strftime("%F %H:%M"), strict=True))
    days = rows["time"].astype(str).str[:10]
    return Counter(zip(rows["turbine"], days, rows["cost"].map("{:,.2f}".format), strict=True))


def expected(operator):
    if operator.kind == "status":
        return Counter((e.turbine, f"{e.time:%F %H:%M}") for e in operator.truth.values())
    return Counter((e.turbine, f"{e.time:%F}", f"{e.amount:,.2f}") for e in operator.truth.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_year_ends_on_the_truth_or_on_a_question_that_names_the_rows(farm, seed):
    operator, undone = Operator.drawn(seed), []
    draw, about = (
        operator.draw,
        {k: v for k, v in vars(operator).items() if isinstance(v, str | int)},
    )
    project = farm.settings(SOURCE.format(operator.kind)).project
    farm.write("turbines.csv", "id\nT01\nT02\nT03\nT04\n")
    landed = []
    for month in range(12):
        name, content = operator.export(month)
        result = farm.take(f"in/{name}", content)
        assert not (result.error or result.rejected)
        landed += [result.import_id] * (result.status == "imported")
        if undone and draw.random() < 0.5:
            project.redo(undone.pop())
        if not undone and not operator.untidy:
            assert project.status().questions == [], (about, month)
        if not undone and draw.random() < 0.2:
            undone.append(draw.choice(landed))
            project.undo(undone[0])
    for number in undone:
        project.redo(number)

    found, truth = stored(project, operator.kind), expected(operator)
    named = [row for question in project.status().questions for row in question.rows]
    assert not truth - found, about
    surplus = found - truth
    asked = [key for key in surplus if any(all(part in row for part in key) for row in named)]
    assert asked == list(surplus), about
    assert len(named) <= len(operator.deleted) + 1, about
