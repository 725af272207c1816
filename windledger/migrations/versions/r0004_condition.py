"""Loads and inspections; the history of the cost of energy; sent alerts; what farms lend each other."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _records(name: str, series: str, keys: list[str], values: dict[str, type]) -> None:
    for table, claims in ((name, False), (f"{name}_claims", True)):
        op.create_table(
            table,
            *(sa.Column(key, sa.Integer, nullable=False) for key in ("farm_id", series)),
            *(sa.Column(key, sa.BigInteger, nullable=False) for key in keys),
            sa.Column("import_id", sa.Integer, nullable=False),
            *([sa.Column("retired_by", sa.Integer)] if claims else []),
            *(sa.Column(value, type_) for value, type_ in values.items()),
            sa.PrimaryKeyConstraint(
                "farm_id", series, *keys, *["import_id"] * claims, name=f"pk_{table}"
            ),
            sqlite_with_rowid=False,
        )


def _numbered(name: str, **columns: type) -> None:
    op.create_table(
        name,
        sa.Column("farm_id", sa.Integer, nullable=False),
        sa.Column("id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("time", sa.BigInteger, nullable=False),
        *(sa.Column(column, type_, nullable=False) for column, type_ in columns.items()),
        sa.PrimaryKeyConstraint("farm_id", "id", name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["farm_id"], ["farms.id"], name=f"fk_{name}_farm_id"),
    )


def upgrade() -> None:
    seconds: dict[str, type] = dict.fromkeys(("interval_s", "measured_s"), sa.Integer)
    numbers = dict.fromkeys(("slope", "equivalent", "mean", "std", "minimum", "maximum"), sa.Double)
    _records("loads", "channel_id", ["time"], seconds | numbers | {"cycles": sa.Text})
    readings: dict[str, type] = {
        "component": sa.Text,
        "measure": sa.Text,
        "value": sa.Double,
        "limit": sa.Double,
    }
    _records(
        "inspections",
        "turbine_id",
        ["time", "ref"],
        readings | {"unit": sa.Text, "description": sa.Text},
    )
    _numbered("energy_costs", version=sa.Text, result=sa.JSON)
    _numbered("alerts", key=sa.Text, channel=sa.Text, text=sa.Text, open=sa.Boolean)
    op.create_table(
        "lessons",
        sa.Column("farm_id", sa.Integer, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("calendar_years", sa.Double, nullable=False),
        sa.Column("failures", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("farm_id", "model", name="pk_lessons"),
        sa.ForeignKeyConstraint(["farm_id"], ["farms.id"], name="fk_lessons_farm_id"),
    )
