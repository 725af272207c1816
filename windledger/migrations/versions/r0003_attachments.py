"""Large inputs that stored forecasts share, such as their weather; and their freshness."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "attachments",
        sa.Column("farm_id", sa.Integer, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("farm_id", "digest", name="pk_attachments"),
        sa.ForeignKeyConstraint(["farm_id"], ["farms.id"], name="fk_attachments_farm_id"),
    )
    op.add_column("forecasts", sa.Column("signature", sa.Text))
