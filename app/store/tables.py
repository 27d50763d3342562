"""Tables of roadmaps, jobs and workers. A change here needs a migration."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSON

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)

# Locking a roadmap's row orders all changes to its versions and its fleet.
roadmaps = sa.Table(
    "roadmaps",
    metadata,
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    # The fields that differ from their defaults.
    sa.Column("policy", JSON, nullable=False, server_default="{}"),
)

roadmap_versions = sa.Table(
    "roadmap_versions",
    metadata,
    sa.Column("roadmap_id", sa.ForeignKey(roadmaps.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("summary", JSON, nullable=False),
    sa.Column("document", JSON, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("roadmap_id", sa.Text(collation="C"), nullable=False),
    sa.Column("roadmap_version", sa.Integer, nullable=False),
    sa.Column("request", JSON, nullable=False),
    # What the request left to the store, as it stood on acceptance: every attempt sees the same task.
    sa.Column("resolved", JSON, nullable=False),
    sa.Column("closed", JSON, nullable=False),
    sa.Column("time_limit", sa.Double, nullable=False),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("queue_id", sa.BigInteger),
    # A worker's writes name its attempt, so that one which was given up for dead changes nothing.
    sa.Column("attempt", sa.Integer, nullable=False, server_default="0"),
    sa.Column("losses", sa.Integer, nullable=False, server_default="0"),
    sa.Column("progress", JSON(none_as_null=True)),
    sa.Column("result", JSON(none_as_null=True)),
    sa.Column("error", JSON(none_as_null=True)),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    sa.Column("started_at", sa.DateTime(timezone=True)),
    sa.Column("heartbeat_at", sa.DateTime(timezone=True)),
    sa.Column("finished_at", sa.DateTime(timezone=True), index=True),
    sa.ForeignKeyConstraint(
        ["roadmap_id", "roadmap_version"],
        [roadmap_versions.c.roadmap_id, roadmap_versions.c.version],
        ondelete="CASCADE",
    ),
    sa.CheckConstraint("status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"),
    sa.Index(None, "roadmap_id", "number"),
    sa.Index(None, "status"),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("heartbeat_at", sa.DateTime(timezone=True), nullable=False),
    # See `app.store.workers`.
    sa.Column("children", JSON, nullable=False),
)

# Workers may run anywhere and jobs are pruned, so the totals behind /metrics have a table of their own.
job_totals = sa.Table(
    "job_totals",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("planner", sa.Text, primary_key=True),
    sa.Column("outcome", sa.Text, primary_key=True),
    sa.Column("bucket", sa.Double, primary_key=True),
    sa.Column("jobs", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)
