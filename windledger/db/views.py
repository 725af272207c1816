"""The views that users read from SQL, Excel, Power BI or Grafana. docs/views.md describes them."""

from windledger.config.vocabulary import CATEGORIES

# By database: an instant in UTC, and a day that is counted from 1970.
_INSTANT = {"sqlite": "datetime({}, 'unixepoch')", "postgresql": "to_timestamp({})"}
_DATE = {
    "sqlite": "date({} * 86400, 'unixepoch')",
    "postgresql": "DATE '1970-01-01' + CAST({} AS integer)",
}
_FARM = "JOIN farms f ON f.id = r.farm_id"
_TURBINE = f"{_FARM} JOIN turbines t ON t.farm_id = r.farm_id AND t.id = r.turbine_id"
_LOST = (
    "CASE WHEN SUM({0}.loss_known_s) > 0 THEN "
    "SUM({0}.lost_kwh_own_curve + {0}.lost_kwh_neighbours + {0}.lost_kwh_mast) / 1000 END"
)
_FAULTS = ", ".join(
    str(CATEGORIES.index(n)) for n in ("planned_corrective_action", "forced_outage")
)
# The states after the categories are those of events that have none.
_CATEGORY = "CASE r.state {} ELSE '{}' END".format(
    " ".join(f"WHEN {number} THEN '{name}'" for number, name in enumerate(CATEGORIES[:-1])),
    CATEGORIES[-1],
)


def views(dialect: str) -> dict[str, str]:
    """Each view's query."""
    instant, date = _INSTANT[dialect].format, _DATE[dialect].format
    own_days = (
        "FROM built_stop_days d WHERE d.farm_id = r.farm_id AND d.turbine_id = r.turbine_id "
        "AND d.start = r.start"
    )
    return {
        "v_stops": f"""
            SELECT f.name AS farm, t.name AS turbine, {instant("r.start")} AS start,
                {instant('r."end"')} AS "end", r.seconds / 3600 AS hours, {_CATEGORY} AS category,
                r.code, r.message,
                COALESCE(j.component, r.component,
                    CASE WHEN r.state IN ({_FAULTS}) AND r.inferred = 0 THEN c.component END) AS component,
                j.report, (SELECT {_LOST.format("d")} {own_days}) AS lost_mwh
            FROM built_stops r {_TURBINE}
            LEFT JOIN built_stop_reports j
                ON j.farm_id = r.farm_id AND j.turbine_id = r.turbine_id AND j.start = r.start
            LEFT JOIN built_stop_causes c ON c.farm_id = r.farm_id
                AND c.code = COALESCE(r.code, '') AND c.message = COALESCE(r.message, '')""",
        "v_availability_days": f"""
            SELECT f.name AS farm, t.name AS turbine, {date("r.day")} AS day, {_CATEGORY} AS category,
                SUM(r.seconds) / 3600 AS hours, {_LOST.format("r")} AS lost_mwh
            FROM built_state_days r {_TURBINE}
            JOIN built_extent e ON e.farm_id = r.farm_id AND r.time >= e.start AND r.time < e."end"
            GROUP BY f.id, f.name, t.name, r.day, {_CATEGORY}""",
        "v_energy_days": f"""
            SELECT f.name AS farm, t.name AS turbine, {date("r.day")} AS day,
                SUM(r.energy_kwh) / 1000 AS energy_mwh, SUM(r.power_s) / 3600 AS hours,
                SUM(r.wind_hours_ms) * 3600 / NULLIF(SUM(r.wind_s), 0) AS wind_speed_ms
            FROM built_energy_days r {_TURBINE}
            GROUP BY f.id, f.name, t.name, r.day HAVING SUM(r.power_s) > 0""",
        "v_failures": f"""
            SELECT f.name AS farm, r.turbine, {instant("r.time")} AS time, r.report, r.component,
                r.repair_class, r.downtime_hours, r.cost, f.currency
            FROM built_failures r {_FARM}""",
        "v_cost_months": f"""
            SELECT f.name AS farm, r.turbine, {date("r.day")} AS month, r.category, r.kind, r.cost,
                f.currency
            FROM built_cost_months r {_FARM}""",
        "v_damage_months": f"""
            SELECT f.name AS farm, r.turbine, {date("r.day")} AS month, r.part,
                r.relative AS relative_damage
            FROM built_damage_months r {_FARM}""",
        "v_forecast_years": f"""
            SELECT f.name AS farm, {date("r.first_day")} AS first_day, {date("r.last_day")} AS last_day,
                r.spent, r.mean, r.p10, r.p50, r.p90, r.budget, f.currency
            FROM built_forecast_years r {_FARM}""",
    }
