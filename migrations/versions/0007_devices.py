"""The requests made of each roadmap's doors and lifts, and their answers."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSON

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("fleets", sa.Column("devices", JSON, nullable=False, server_default="{}"))
