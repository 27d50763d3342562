"""Transports, and the queue of roadmaps that need dispatching."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSON

revision = "0008"
down_revision = "0007"

NAME = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "transports",
        _roadmap_key("transports"),
        sa.Column("id", NAME, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("vehicle", NAME),
        sa.Column("after", ARRAY(sa.Text), nullable=False),
        sa.Column("data", JSON, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True)),
        sa.UniqueConstraint("roadmap_id", "number", name="transports_roadmap_id_number_key"),
    )
    op.create_index("transports_roadmap_id_revision_idx", "transports", ["roadmap_id", "revision"])
    op.create_index("transports_ended_at_idx", "transports", ["ended_at"])
    op.create_index(
        "transports_open_idx",
        "transports",
        ["roadmap_id", "number"],
        postgresql_where=sa.text("ended_at IS NULL"),
    )
    op.create_table(
        "dispatches",
        _roadmap_key("dispatches"),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.Column("leased_until", sa.DateTime(timezone=True)),
        sa.Column("replanner", sa.Uuid),
    )


def _roadmap_key(table: str) -> sa.Column[str]:
    parent = sa.ForeignKey("roadmaps.id", ondelete="CASCADE", name=f"{table}_roadmap_id_fkey")
    return sa.Column("roadmap_id", NAME, parent, primary_key=True)
