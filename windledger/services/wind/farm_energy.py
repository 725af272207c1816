"""A project's annual energy with wakes."""

from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.wind.aep import AnnualEnergy, annual_energy
from windledger.services.wind.met import met
from windledger.services.wind.site import site_of


def project_aep(farm: Farm) -> AnnualEnergy:
    """From the turbine table, the farm's curve and its mast, at hub height and for the long term."""

    site, wind = site_of(farm.turbines, farm.settings, farm.folder), met(farm).wind
    if not wind or wind.sectors.empty or not wind.weibull:
        raise DataLacking(
            Note(
                "no-wind-climate",
                "A wind climate needs a mast with speed and direction.",
                "Or give --layout, --curve and --wind.",
                "met",
            )
        )
    lift = wind.hub.power_law_ms / wind.mean_ms if wind.hub else 1
    lasting = wind.long_term.long_term_mean / wind.mean_ms if wind.long_term else 1
    climate = wind.sectors.fillna({"weibull_a_ms": wind.weibull.a_ms, "weibull_k": wind.weibull.k})
    climate["weibull_a_ms"] *= lift * lasting
    climate["frequency"] *= wind.weibull.count / (wind.weibull.count + wind.weibull.calms)
    notes = [
        *site.notes,
        Note(
            "wind-lifted",
            f"The wind is that of {wind.column}, {'lifted to' if wind.hub else 'taken as that at'} "
            f"hub height, {'with' if wind.long_term else 'without'} a long-term correction. The air "
            "has standard density.",
            weight="basis",
        ),
    ]
    months = met(farm).months
    own = months[(months["column"] == wind.column) & (months["coverage"] > 0.5)]
    if (seen := own["month"].str[-2:].nunique()) < 12:
        notes.append(
            Note(
                "few-months",
                f"The mast has seen only {seen} of the 12 months, so this may be far off.",
                weight="grave",
            )
        )
    return annual_energy(site.places, site.rotor_m, site.curve, climate, site.wake_decay, notes)
