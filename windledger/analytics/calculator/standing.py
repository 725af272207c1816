"""The costs that no job causes."""

from windledger.config.scenario import Resources

DAYS_A_YEAR = 365


def standing_per_year(resources: Resources, fixed: float | None) -> dict[str, float]:
    """Salaries, the keep of spares, owned vessels and fixed costs, by kind."""
    pool, owned = (
        resources.technicians,
        [v for v in resources.vessels.values() if v.hire == "owned"],
    )
    paid = (pool.count if pool.employed is None else pool.employed) if pool else 0
    return {
        "labour": paid * (pool.salary or 0.0) if pool else 0.0,
        "parts": sum(spare.holding_per_year * spare.stock for spare in resources.spares.values()),
        "vessels": sum(v.count * (v.day_rate or 0.0) * DAYS_A_YEAR for v in owned),
        "fixed": fixed or 0.0,
    }
