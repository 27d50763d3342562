"""History, and events that are packed a transaction to a row."""

import itertools
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

NAME = sa.Text(collation="C")


def upgrade() -> None:
    _pack_events()
    op.create_table(
        "spells",
        _roadmap_key("spells"),
        sa.Column("vehicle", NAME, primary_key=True),
        sa.Column("since", sa.BigInteger, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("node", sa.Text, nullable=False),
        sa.Column("next_node", sa.Text),
        sa.Column("placed", sa.Boolean, nullable=False),
        sa.Column("facts", sa.Text, nullable=False),
    )
    op.create_table(
        "spell_hours",
        _roadmap_key("spell_hours"),
        sa.Column("vehicle", NAME, primary_key=True),
        sa.Column("until", sa.BigInteger, primary_key=True),
        sa.Column("since", sa.BigInteger, nullable=False),
        sa.Column("totals", sa.LargeBinary, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_index("spell_hours_until_idx", "spell_hours", ["until"])
    op.create_index(
        "spell_hours_roadmap_id_since_vehicle_until_idx",
        "spell_hours",
        ["roadmap_id", "since", "vehicle", "until"],
    )
    op.create_table(
        "ended_transports",
        _roadmap_key("ended_transports"),
        sa.Column("ended_at", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("created_at", sa.BigInteger, nullable=False),
        sa.Column("assigned_at", sa.BigInteger),
        sa.Column("started_at", sa.BigInteger),
        sa.Column("not_before", sa.BigInteger),
        sa.Column("late", sa.Boolean, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("vehicle", sa.Text),
    )
    times = ("ended_at", "created_at", "assigned_at", "started_at", "not_before")
    op.execute(f"""
        INSERT INTO ended_transports (roadmap_id, number, id, state, vehicle, late, {", ".join(times)})
        SELECT roadmap_id, number, id, state, vehicle,
            coalesce((data ->> 'ended_at')::float8 > (data ->> 'deadline')::float8, false),
            {", ".join(f"floor(1000 * (data ->> '{time}')::float8)" for time in times)}
        FROM transports WHERE ended_at IS NOT NULL
    """)


def _pack_events() -> None:
    """So that a stream can be resumed across the upgrade."""
    connection = op.get_bind()
    connection.execute(sa.text("CREATE TEMPORARY TABLE old_events ON COMMIT DROP AS TABLE events"))
    op.drop_table("events")
    events = op.create_table(
        "events",
        _roadmap_key("events"),
        sa.Column("id", sa.BigInteger, primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    query = sa.text("""
        SELECT roadmap_id, id, created_at, kind || ' ' || data::text AS line FROM old_events
        WHERE created_at > now() - interval '15 minutes'
    """)
    with connection.execute(query.execution_options(stream_results=True)) as old:
        while rows := list(itertools.islice(old, 1000)):
            packed = [
                {"roadmap_id": roadmap, "id": id, "created_at": time, "data": zlib.compress(line.encode())}
                for roadmap, id, time, line in rows
            ]
            connection.execute(events.insert().values(version=0), packed)


def _roadmap_key(table: str) -> sa.Column[str]:
    parent = sa.ForeignKey("roadmaps.id", ondelete="CASCADE", name=f"{table}_roadmap_id_fkey")
    return sa.Column("roadmap_id", NAME, parent, primary_key=True)
