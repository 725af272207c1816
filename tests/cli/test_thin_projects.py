"""However little a project holds, every question gets an answer or an explanation."""

import json
import os
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.support import ALARMS, LOGBOOK, MAST, SCADA, scada_text
from windledger.cli.app import app
from windledger.errors import WindledgerError
from windledger.pages import maintenance, turbine
from windledger.pages.report import sections
from windledger.pages.selection import select

QUESTIONS = [
    *("status", "quality", "met", "access", "production", "performance", "wakes", "aep"),
    *("availability", "stops", "reports", "failures", "logistics", "loads", "health"),
    *("forecast", "backtest", "lcoe", "corrections"),
]
ROWS = 300
WIND = (8 + 6 * np.sin(np.arange(ROWS) / 20)).round(2)
TIMES = pd.date_range("2020-01-01", periods=ROWS, freq="10min")
SOURCES = {
    SCADA: ("in/scada/a", scada_text(WIND * 100, wind_speed_ms=WIND, wind_direction_deg=WIND * 20)),
    LOGBOOK: (
        "in/reports/a",
        "time,turbine,component,maintenance_type\n2020-01-02,T01,Yaw,calendar_based\n"
        "2021-01-02,T01,Yaw,corrective\n2022-01-02,T02,Gearbox,corrective\n",
    ),
    ALARMS: (
        "in/status/a",
        "start,end,turbine,category\n2020-01-01,2020-01-02,T01,full_performance\n"
        "2021-01-02,2021-01-03,T01,forced_outage\n",
    ),
    MAST
    + 'timezone = "UTC"\nstamp = "start"\ninterval = "10min"\n'
    + 'channels = [{ column = "v", quantity = "wind_speed" }]\n': (
        "in/met/a",
        pd.DataFrame({"time": TIMES, "v": WIND}).to_csv(index=False),
    ),
    '[[sources]]\nname = "oil"\nkind = "inspections"\npath = "in/oil"\ntimezone = "UTC"\n': (
        "in/oil",
        "time,turbine,component,measure,value\n2023-05-01,T02,Yaw,iron,90\n",
    ),
}
EXTRAS = (
    "[repair_classes.unclassed]\ncost = 900\nrepair_hours = 4\ncrew = 2\nparts_cost = 5\nvessel = 'Van'\n",
    "[technicians]\ncount = 2\nsalary = 5\n[vessels.Van]\nday_rate = 1\n",
    "[economics]\ninvestment = 1e6\ndiscount_rate = 0.05\nlifetime_years = 30\nstart = 2020-01-01\n"
    "annual_energy_mwh = 900\nom_per_year = 9\nprice_per_mwh = 50\n",
    "[reliability]\nprior = 'generic'\nbreakdown = 'default'\n",
)
TABLES = (
    "id\nT01\nT02\n",
    "id,rated_kw,rotor_m,hub_m,x_m,y_m\nT01,2000,80,80,0,0\nT02,2000,80,80,500,0\n",
)


@pytest.mark.parametrize("seed", range(int(os.environ.get("WINDLEDGER_THIN_PROJECTS", "3"))))
@pytest.mark.slow
def test_no_question_ends_in_a_traceback(farm, seed):
    rng = random.Random(seed)
    farm.write("turbines.csv", rng.choice(TABLES))
    settings = "[forecast]\nreplications = 20\n" + "".join(e for e in EXTRAS if rng.random() < 0.6)
    for block, (name, text) in SOURCES.items():
        settings += block
        if lines := rng.choice([0, 1, 2, ROWS, ROWS]):
            farm.write(name, "".join(text.splitlines(keepends=True)[:lines]))
    farm.settings(settings).project.import_files()
    for question in QUESTIONS:
        for form in ([], ["--json"]):
            result = CliRunner().invoke(app, [question, "--project", str(farm.folder), *form])
            if not isinstance(result.exception, WindledgerError | SystemExit | None):
                raise result.exception
            if form and not result.exception:
                json.loads(result.stdout, parse_constant=pytest.fail)
    farm.project.report()
    view = select(farm.project.farm, "2020-01-01", "2020-02-01", "T02")
    assert all(section.answer for section in sections(view).values())
    for make in (turbine.history, turbine.signals, turbine.power_curve):
        with suppress(WindledgerError):
            make(view)
    with suppress(WindledgerError):
        for table in maintenance.repair_tables(view, farm.project.logistics()):
            table.shown(view)
