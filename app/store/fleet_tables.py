"""Tables of vehicles and closures. A change here needs a migration."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSON

from app.store.tables import metadata, roadmaps

vehicles = sa.Table(
    "vehicles",
    metadata,
    sa.Column("roadmap_id", sa.ForeignKey(roadmaps.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("node", sa.Text, nullable=False),
    sa.Column("max_speed", sa.Double),
    sa.Column("max_acceleration", sa.Double),
    sa.Column("max_deceleration", sa.Double),
    sa.UniqueConstraint("roadmap_id", "node"),
)

closures = sa.Table(
    "closures",
    metadata,
    sa.Column("roadmap_id", sa.ForeignKey(roadmaps.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("id", sa.Text(collation="C"), primary_key=True),
    sa.Column("nodes", JSON, nullable=False),
    # [from, to] pairs.
    sa.Column("arcs", JSON, nullable=False),
)
