"""Farms, turbines, imports and their records, daily rollups, job runs and forecasts."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TYPES: dict[str, Any] = {
    "int": sa.Integer,
    "bigint": sa.BigInteger,
    "float": sa.Double,
    "text": sa.Text,
    "json": sa.JSON,
    "bool": sa.Boolean,
    "bytes": sa.LargeBinary,
}
_INTERVAL = "interval_s:int? measured_s:int?"
_SIGNALS = """power_kw wind_speed_ms wind_speed_std_ms wind_direction_deg nacelle_direction_deg
    pitch_deg rotor_rpm generator_rpm power_setpoint_kw ambient_temp_c gearbox_oil_temp_c
    gearbox_bearing_temp_c generator_bearing_temp_c generator_winding_temp_c"""


def _columns(spec: str) -> list[sa.Column[Any]]:
    """Columns from words such as `name:text`; a final `?` allows null."""
    pairs = (word.split(":") for word in spec.split())
    return [
        sa.Column(
            name, _TYPES[type_.rstrip("?")], nullable=type_.endswith("?"), autoincrement=False
        )
        for name, type_ in pairs
    ]


def _table(name: str, key: str, rest: str, *constraints: Any, **options: Any) -> None:
    keys = _columns(key)
    primary = sa.PrimaryKeyConstraint(*(column.name for column in keys), name=f"pk_{name}")
    op.create_table(name, *keys, *_columns(rest), primary, *constraints, **options)


def _of_farm(name: str, key: str, rest: str, unique: str = "") -> None:
    constraints: list[Any] = [
        sa.ForeignKeyConstraint(["farm_id"], ["farms.id"], name=f"fk_{name}_farm_id")
    ]
    if columns := unique.split():
        constraints.append(sa.UniqueConstraint(*columns, name=f"uq_{name}_{'_'.join(columns)}"))
    _table(name, f"farm_id:int {key}", rest, *constraints)


def _records(name: str, key: str, values: str) -> None:
    key = f"farm_id:int {key}"
    _table(name, key, f"import_id:int {values}", sqlite_with_rowid=False)
    _table(
        f"{name}_claims",
        f"{key} import_id:int",
        f"retired_by:int? {values}",
        sqlite_with_rowid=False,
    )


def upgrade() -> None:
    _table(
        "farms",
        "id:int",
        "key:text name:text currency:text turbine_table:json revision:bigint",
        sa.UniqueConstraint("key", name="uq_farms_key"),
    )
    _of_farm(
        "turbines",
        "id:int",
        """name:text listed:bool aliases:json model:text? rated_kw:float? rotor_m:float?
        hub_m:float? x_m:float? y_m:float? latitude:float? longitude:float? commissioned:bigint?
        decommissioned:bigint?""",
        unique="farm_id name",
    )
    _of_farm(
        "channels", "id:int", "source:text? turbine_id:int? name:text quantity:text height_m:float?"
    )
    _of_farm(
        "files",
        "id:int",
        """source:text kind:text path:text member:text state:text signature:text sha256:text
        mapping_hash:text turbine_names:json error:text?""",
        unique="farm_id source path member",
    )
    _of_farm(
        "imports",
        "id:int",
        """file_id:int time:bigint status:text retry_of:int? sha256:text mapping:json version:text
        counts:json notes:json error:text? reading:json only_turbine_id:int? stated_start:bigint?
        stated_end:bigint? first_time:bigint? last_time:bigint?""",
    )
    op.create_index("ix_imports_file", "imports", ["farm_id", "file_id"])
    _of_farm(
        "import_spans",
        "import_id:int records:text series:int",
        "first_time:bigint? last_time:bigint? window_start:bigint window_end:bigint",
    )
    _of_farm(
        "problem_rows",
        "import_id:int line:bigint",
        "outcome:text reason:text text:text superseded_by:int?",
    )
    signals = " ".join(f"{name}:float?" for name in _SIGNALS.split())
    _records("scada", "turbine_id:int time:bigint", f"{_INTERVAL} {signals}")
    _records(
        "readings",
        "channel_id:int time:bigint",
        f"{_INTERVAL} value:float? std:float? minimum:float? maximum:float?",
    )
    _records(
        "reports",
        "turbine_id:int time:bigint ref:bigint",
        """component:text? description:text? work_order:text? maintenance_type:text?
        repair_class:text? status:text? started:bigint? finished:bigint? hours:float? crew:float?
        vessel:text? parts:text? labour_cost:float? parts_cost:float? vessel_cost:float?
        cost:float?""",
    )
    _records(
        "events",
        "turbine_id:int time:bigint ref:bigint",
        """position:int? end:bigint? code:text? message:text? category:text? severity:text?
        component:text?""",
    )
    _of_farm(
        "scada_days",
        "turbine_id:int time:bigint",
        "slots:bytes names:text others:bytes",
    )
    _of_farm(
        "job_runs", "id:int", "job:text started:bigint finished:bigint? status:text detail:text"
    )
    op.create_index("ix_job_runs_job", "job_runs", ["farm_id", "job", "id"])
    _of_farm(
        "forecasts",
        "id:int",
        "time:bigint method:text seed:bigint data_until:bigint? version:text "
        "inputs:json result:json",
    )
