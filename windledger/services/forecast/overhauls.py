"""The chance of each overhaul that damage or health bears on."""

import pandas as pd

from windledger.analytics.loads.overhauls import overhaul_chances
from windledger.config.work import Failure
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.estimate.model import Estimate, plain_law
from windledger.services.forecast.record import read_record
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today


@result(version=today, slow=True)
def overhauls(farm: Farm) -> pd.DataFrame:
    """For each turbine and overhaul: its chance in each of the next five years."""
    return _chances(estimate(read_record(farm), farm.settings, needs_rates=False))


def _chances(found: Estimate) -> pd.DataFrame:
    rows = []
    for repair in found.repairs:
        failure = Failure.model_validate(plain_law(repair.law))
        for turbine in {**failure.wear, **failure.warned}:
            chances = overhaul_chances(failure, turbine)
            about = {
                "turbine": turbine,
                "component": repair.risk.component,
                "repair_class": repair.risk.repair_class,
            }
            by_year = {f"year_{n}": p for n, p in enumerate(chances, 1)}
            rows.append(about | by_year | {"five_years": chances.sum()})
    if not rows:
        return pd.DataFrame()
    return pd.DataFrame(rows).sort_values("year_1", ascending=False, ignore_index=True)
