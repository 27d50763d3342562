"""Live traffic: goals, releases, holds, events and replanning."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

NAME = sa.Text(collation="C")
MOMENT = sa.DateTime(timezone=True)

_ADD_FLEETS = """
    INSERT INTO fleets (roadmap_id, epoch, first_event, last_event)
        SELECT id, gen_random_uuid(), moment, moment
        FROM {source}, LATERAL (SELECT (extract(epoch FROM now()) * 1e6)::bigint AS moment) AS creation;
    INSERT INTO replans (roadmap_id) SELECT id FROM {source};
"""

_TRIGGERS = f"""
    CREATE FUNCTION add_fleets() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        {_ADD_FLEETS.format(source="added")}
        RETURN NULL;
    END $$;
    CREATE TRIGGER add_fleets AFTER INSERT ON roadmaps REFERENCING NEW TABLE AS added
        FOR EACH STATEMENT EXECUTE FUNCTION add_fleets();

    CREATE FUNCTION track_holds() RETURNS trigger LANGUAGE plpgsql AS $$
    DECLARE
        before text[] := OLD.released || OLD.node;
        after text[] := NEW.released || NEW.node;
    BEGIN
        IF before IS DISTINCT FROM after THEN
            DELETE FROM holds
                WHERE roadmap_id = NEW.roadmap_id AND vehicle_id = NEW.id AND node <> ALL (after);
            INSERT INTO holds (roadmap_id, node, vehicle_id)
                SELECT NEW.roadmap_id, taken, NEW.id
                FROM (SELECT unnest(after) EXCEPT SELECT unnest(before)) AS nodes (taken);
        END IF;
        RETURN NULL;
    END $$;
    CREATE TRIGGER track_holds AFTER INSERT OR UPDATE ON vehicles FOR EACH ROW EXECUTE FUNCTION track_holds();
"""


def upgrade() -> None:
    _extend_vehicles()
    _create_holds()
    _create_fleets()
    op.execute("INSERT INTO holds (roadmap_id, node, vehicle_id) SELECT roadmap_id, node, id FROM vehicles")
    op.get_bind().exec_driver_sql(_ADD_FLEETS.format(source="roadmaps") + _TRIGGERS)


def _roadmap_key(table: str) -> sa.Column[str]:
    parent = sa.ForeignKey("roadmaps.id", ondelete="CASCADE", name=f"{table}_roadmap_id_fkey")
    return sa.Column("roadmap_id", NAME, parent, primary_key=True)


def _counter(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default="0")


def _extend_vehicles() -> None:
    op.drop_constraint("vehicles_roadmap_id_node_key", "vehicles")
    op.add_column("vehicles", _counter("sequence"))
    op.add_column("vehicles", sa.Column("released", sa.ARRAY(sa.Text), nullable=False, server_default="{}"))
    op.add_column("vehicles", sa.Column("goal", sa.Text))
    op.add_column("vehicles", sa.Column("state", sa.Text, nullable=False, server_default="idle"))
    op.add_column("vehicles", sa.Column("plan", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("vehicles", _counter("revision"))


def _create_holds() -> None:
    op.create_table(
        "holds",
        sa.Column("roadmap_id", NAME),
        sa.Column("node", sa.Text),
        sa.Column("vehicle_id", NAME, nullable=False),
        sa.PrimaryKeyConstraint(
            "roadmap_id", "node", name="holds_pkey", deferrable=True, initially="DEFERRED"
        ),
        sa.ForeignKeyConstraint(
            ["roadmap_id", "vehicle_id"],
            ["vehicles.roadmap_id", "vehicles.id"],
            name="holds_roadmap_id_vehicle_id_fkey",
            ondelete="CASCADE",
        ),
        sa.Index("holds_roadmap_id_vehicle_id_idx", "roadmap_id", "vehicle_id"),
    )


def _create_fleets() -> None:
    op.create_table(
        "fleets",
        _roadmap_key("fleets"),
        sa.Column("epoch", sa.Uuid, nullable=False),
        _counter("revision"),
        sa.Column("first_event", sa.BigInteger, nullable=False),
        sa.Column("last_event", sa.BigInteger, nullable=False),
        _counter("tickets"),
        _counter("plan_number"),
        _counter("retired_sequence"),
        sa.Column("paused", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.create_table(
        "events",
        _roadmap_key("events"),
        sa.Column("id", sa.BigInteger, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("data", sa.JSON, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Index("events_created_at_idx", "created_at"),
    )
    op.create_table(
        "replans",
        _roadmap_key("replans"),
        sa.Column("due_at", MOMENT),
        sa.Column("search_at", MOMENT),
        sa.Column("leased_until", MOMENT),
    )
