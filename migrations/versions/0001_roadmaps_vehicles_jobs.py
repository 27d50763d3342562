"""Roadmaps, vehicles, closures, jobs and the queue."""

import sqlalchemy as sa
from alembic import op
from procrastinate.schema import SchemaManager

revision = "0001"
down_revision = None

NAME = sa.Text(collation="C")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_roadmaps()
    _create_fleet()
    _create_jobs()
    # The schema of procrastinate 3.10.0, which is pinned. Moving the pin needs a revision of its own.
    op.get_bind().exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))


def _roadmap_key(table: str) -> sa.Column[str]:
    parent = sa.ForeignKey("roadmaps.id", ondelete="CASCADE", name=f"{table}_roadmap_id_fkey")
    return sa.Column("roadmap_id", NAME, parent, primary_key=True)


def _create_roadmaps() -> None:
    op.create_table(
        "roadmaps",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
    )
    op.create_table(
        "roadmap_versions",
        _roadmap_key("roadmap_versions"),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False, server_default=sa.func.now()),
    )


def _create_fleet() -> None:
    op.create_table(
        "vehicles",
        _roadmap_key("vehicles"),
        sa.Column("id", NAME, primary_key=True),
        sa.Column("node", sa.Text, nullable=False),
        sa.Column("max_speed", sa.Double),
        sa.Column("max_acceleration", sa.Double),
        sa.Column("max_deceleration", sa.Double),
        sa.UniqueConstraint("roadmap_id", "node", name="vehicles_roadmap_id_node_key"),
    )
    op.create_table(
        "closures",
        _roadmap_key("closures"),
        sa.Column("id", NAME, primary_key=True),
        sa.Column("nodes", sa.JSON, nullable=False),
        sa.Column("arcs", sa.JSON, nullable=False),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("roadmap_id", NAME, nullable=False),
        sa.Column("roadmap_version", sa.Integer, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("resolved", sa.JSON, nullable=False),
        sa.Column("closed", sa.JSON, nullable=False),
        sa.Column("time_limit", sa.Double, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("queue_id", sa.BigInteger),
        sa.Column("attempt", sa.Integer, nullable=False, server_default="0"),
        sa.Column("losses", sa.Integer, nullable=False, server_default="0"),
        sa.Column("progress", sa.JSON),
        sa.Column("result", sa.JSON),
        sa.Column("error", sa.JSON),
        sa.Column("created_at", MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Column("started_at", MOMENT),
        sa.Column("heartbeat_at", MOMENT),
        sa.Column("finished_at", MOMENT),
        sa.UniqueConstraint("number", name="jobs_number_key"),
        sa.UniqueConstraint("idempotency_key", name="jobs_idempotency_key_key"),
        sa.ForeignKeyConstraint(
            ["roadmap_id", "roadmap_version"],
            ["roadmap_versions.roadmap_id", "roadmap_versions.version"],
            ondelete="CASCADE",
            name="jobs_roadmap_id_roadmap_version_fkey",
        ),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="jobs_status"
        ),
    )
    op.create_index("jobs_finished_at_idx", "jobs", ["finished_at"])
    op.create_index("jobs_roadmap_id_number_idx", "jobs", ["roadmap_id", "number"])
    op.create_index("jobs_status_idx", "jobs", ["status"])
    op.create_table(
        "job_totals",
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("planner", sa.Text, primary_key=True),
        sa.Column("outcome", sa.Text, primary_key=True),
        sa.Column("bucket", sa.Double, primary_key=True),
        sa.Column("jobs", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
