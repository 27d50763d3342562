"""What workers see of their processes, and how long a roadmap has waited for a round that succeeds."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSON

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "workers",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("heartbeat_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("children", JSON, nullable=False),
    )
    for queue in ("replans", "dispatches"):
        op.add_column(queue, sa.Column("waiting_since", sa.DateTime(timezone=True)))
        op.add_column(queue, sa.Column("failures", sa.BigInteger, nullable=False, server_default="0"))
