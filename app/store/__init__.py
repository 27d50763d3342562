"""Postgres: tables, queries, backups and the embedded server."""
