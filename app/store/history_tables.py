"""Tables of history. A change here needs a migration.

They name vehicles and nodes, so that they outlast a vehicle and a version. Times are milliseconds since 1970.
"""

import sqlalchemy as sa

from app.store.fleet_tables import roadmap_key
from app.store.tables import metadata

# A spell lasts until the next row of its vehicle begins, so there can be no gap.
spells = sa.Table(
    "spells",
    metadata,
    roadmap_key(),
    sa.Column("vehicle", sa.Text(collation="C"), primary_key=True),
    sa.Column("since", sa.BigInteger, primary_key=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("node", sa.Text, nullable=False),
    sa.Column("next_node", sa.Text),
    sa.Column("placed", sa.Boolean, nullable=False),
    # JSON. See `app.store.spells`.
    sa.Column("facts", sa.Text, nullable=False),
)

# The spells of one vehicle that ended in one hour, moved here once that is over.
spell_hours = sa.Table(
    "spell_hours",
    metadata,
    roadmap_key(),
    sa.Column("vehicle", sa.Text(collation="C"), primary_key=True),
    sa.Column("until", sa.BigInteger, primary_key=True, index=True),
    sa.Column("since", sa.BigInteger, nullable=False),
    sa.Column("totals", sa.LargeBinary, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
    sa.Index(None, "roadmap_id", "since", "vehicle", "until"),
)

# Apart from `transports`, whose rows are larger, and go sooner.
ended_transports = sa.Table(
    "ended_transports",
    metadata,
    roadmap_key(),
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
