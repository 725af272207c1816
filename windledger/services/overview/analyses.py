"""The job that builds the slow results: condition, the forecast and the cost of energy."""

from collections.abc import Callable

from windledger.config.times import HOUR_S
from windledger.services.condition.health import health
from windledger.services.condition.loads import loads
from windledger.services.condition.performance import performance
from windledger.services.condition.quality import quality
from windledger.services.condition.vanes import vanes
from windledger.services.economics.updated import cost_of_energy
from windledger.services.forecast.forecasting import latest_forecast, record_signature
from windledger.services.forecast.parts import main_components
from windledger.services.overview.attention import warnings
from windledger.services.overview.fleet import summary
from windledger.services.project.farm import Farm
from windledger.services.project.results import each_of
from windledger.services.wind.weather import farm_weather

_ANALYSES = "the analyses"


def build_analyses(
    farm: Farm, stamp: tuple[str, str], tell: Callable[[float], None] = lambda done: None
) -> None:
    """What is slow and changes slowly. Each lands by itself. `stamp` is that of the job's beginning."""
    steps = (
        *(quality, vanes, performance, loads, health, farm_weather),
        *(latest_forecast, main_components, cost_of_energy, warnings, summary),
    )
    for number, step in enumerate(steps):
        tell(number / len(steps))
        each_of(farm, step)
    farm.results.put(_ANALYSES, stamp, None)


def analyses_are_due(farm: Farm) -> bool:
    """New SCADA, met data or events make them due once an hour, and any other change at once."""
    found, (signature, now) = farm.results.made_from(_ANALYSES), analyses_stamp(farm)
    if not found or found[0] != signature:
        return True
    return all(then != own for then, own in zip(found[1].split(), now.split(), strict=True))


def analyses_stamp(farm: Farm) -> tuple[str, str]:
    """The state of things that they would be built from now."""
    return record_signature(farm), f"{farm.results.revision()} {farm.calendar.now() // HOUR_S}"
