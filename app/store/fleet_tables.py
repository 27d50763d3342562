"""Tables of live traffic. A change here needs a migration.

Triggers give each roadmap its rows in `fleets` and `replans`, and keep `holds` in step with `vehicles`.
"""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSON

from app.store.tables import metadata, roadmaps


def roadmap_key() -> sa.Column[str]:
    return sa.Column("roadmap_id", sa.ForeignKey(roadmaps.c.id, ondelete="CASCADE"), primary_key=True)


def _counter(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default="0")


fleets = sa.Table(
    "fleets",
    metadata,
    roadmap_key(),
    # A process that has the fleet in memory reads only the vehicles of later revisions. Any other kind of
    # change starts a new epoch, and so a full read.
    sa.Column("epoch", sa.Uuid, nullable=False),
    _counter("revision"),
    # Event ids start at the microsecond of creation, so that a roadmap made again never repeats one.
    sa.Column("first_event", sa.BigInteger, nullable=False),
    sa.Column("last_event", sa.BigInteger, nullable=False),
    _counter("tickets"),
    _counter("plan_number"),
    _counter("retired_sequence"),
    # See `app.store.devices`.
    sa.Column("devices", JSON, nullable=False, server_default="{}"),
)

vehicles = sa.Table(
    "vehicles",
    metadata,
    roadmap_key(),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("node", sa.Text, nullable=False),
    sa.Column("max_speed", sa.Double),
    sa.Column("max_acceleration", sa.Double),
    sa.Column("max_deceleration", sa.Double),
    _counter("sequence"),
    sa.Column("released", ARRAY(sa.Text), nullable=False, server_default="{}"),
    sa.Column("goal", sa.Text),
    sa.Column("state", sa.Text, nullable=False, server_default="idle"),
    # Whatever only the traffic code reads: see `app.store.vehicle_rows`.
    sa.Column("plan", JSON, nullable=False, server_default="{}"),
    _counter("revision"),
    sa.Column("type", sa.Text),
    sa.Column("loaded", sa.Boolean),
    sa.Column("in_service", sa.Boolean, nullable=False, server_default=sa.true()),
    sa.Column("overdue", sa.Boolean, nullable=False, server_default=sa.false()),
)

# Apart from `vehicles`, so that a report does not write a route again. See `app.store.itinerary_rows`.
itineraries = sa.Table(
    "itineraries",
    metadata,
    sa.Column("roadmap_id", sa.Text(collation="C"), primary_key=True),
    sa.Column("vehicle_id", sa.Text(collation="C"), primary_key=True),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
    sa.ForeignKeyConstraint(
        ["roadmap_id", "vehicle_id"], [vehicles.c.roadmap_id, vehicles.c.id], ondelete="CASCADE"
    ),
)

# The last line of defense: a transaction that would let two vehicles hold one node does not commit.
holds = sa.Table(
    "holds",
    metadata,
    sa.Column("roadmap_id", sa.Text(collation="C")),
    sa.Column("node", sa.Text),
    sa.Column("vehicle_id", sa.Text(collation="C"), nullable=False),
    sa.PrimaryKeyConstraint("roadmap_id", "node", deferrable=True, initially="DEFERRED"),
)

closures = sa.Table(
    "closures",
    metadata,
    roadmap_key(),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("nodes", JSON, nullable=False),
    # [from, to] pairs.
    sa.Column("arcs", JSON, nullable=False),
)

sightings = sa.Table(
    "sightings",
    metadata,
    roadmap_key(),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("code", sa.Text, nullable=False),
    sa.Column("detail", sa.Text, nullable=False),
    sa.Column("since", sa.DateTime(timezone=True), nullable=False),
    sa.Column("node", sa.Text),
)

# A row holds the events of one transaction, and has the last one's id. See `app.store.event_rows`.
events = sa.Table(
    "events",
    metadata,
    roadmap_key(),
    sa.Column("id", sa.BigInteger, primary_key=True),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

transports = sa.Table(
    "transports",
    metadata,
    roadmap_key(),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("number", sa.BigInteger, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("vehicle", sa.Text(collation="C")),
    sa.Column("after", ARRAY(sa.Text), nullable=False),
    # Whatever no query needs: see `app.store.transports`.
    sa.Column("data", JSON, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("ended_at", sa.DateTime(timezone=True), index=True),
    sa.UniqueConstraint("roadmap_id", "number"),
    sa.Index(None, "roadmap_id", "revision"),
    sa.Index("transports_open_idx", "roadmap_id", "number", postgresql_where=sa.text("ended_at IS NULL")),
)


def _round_queue(name: str) -> sa.Table:
    """Apart from `fleets`, whose rows are locked too often for a process to claim one promptly."""
    return sa.Table(
        name,
        metadata,
        roadmap_key(),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.Column("leased_until", sa.DateTime(timezone=True)),
        # The process that made the last round.
        sa.Column("replanner", sa.Uuid),
        # Of the oldest work that no round has done yet.
        sa.Column("waiting_since", sa.DateTime(timezone=True)),
        # Rounds in a row that have ended in an error.
        _counter("failures"),
    )


replans, dispatches = _round_queue("replans"), _round_queue("dispatches")
