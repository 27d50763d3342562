"""The node that is nearest to a sighting."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("sightings", sa.Column("node", sa.Text))
