"""The entries of cost ledgers."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    texts = ("category", "work_order", "description", "currency")
    for table, claims in (("costs", False), ("costs_claims", True)):
        keys = ["farm_id", "turbine_id", "time", "ref", *["import_id"] * claims]
        op.create_table(
            table,
            *(sa.Column(key, sa.Integer, nullable=False) for key in keys[:2]),
            *(sa.Column(key, sa.BigInteger, nullable=False) for key in keys[2:4]),
            sa.Column("import_id", sa.Integer, nullable=False),
            *([sa.Column("retired_by", sa.Integer)] if claims else []),
            sa.Column("months", sa.Integer),
            sa.Column("cost", sa.Double),
            *(sa.Column(name, sa.Text) for name in texts),
            sa.PrimaryKeyConstraint(*keys, name=f"pk_{table}"),
            sqlite_with_rowid=False,
        )
