"""Runs revisions on the connection that `app.store.migrate` passes in."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
