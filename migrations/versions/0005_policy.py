"""What a plant has set about each roadmap's traffic."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSON

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("roadmaps", sa.Column("policy", JSON, nullable=False, server_default="{}"))
