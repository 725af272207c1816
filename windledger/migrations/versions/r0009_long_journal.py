"""Indexes that find a few files or imports without a pass over the whole journal."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.drop_index("ix_imports_file", "imports")
    op.create_index("ix_imports_file", "imports", ["farm_id", "file_id", "id", "sha256"])
    op.create_index("ix_imports_status", "imports", ["farm_id", "status", "file_id", "id"])
    op.create_index("ix_files_state", "files", ["farm_id", "state", "outdated"])
