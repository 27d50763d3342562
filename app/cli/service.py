"""The commands that run the service and look after its database.

Each imports its work when called, so that `--help` and the client commands start at once.
"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.configuring import configured
from app.runtime.settings import CannotStart, Settings

commands = typer.Typer()

DataDir = Annotated[Path | None, typer.Option(help="Where the embedded Postgres keeps its data.")]
DatabaseUrl = Annotated[str | None, typer.Option(help="An external Postgres, version 15 or later.")]
Workers = Annotated[int | None, typer.Option(help="Planner processes.", show_default="2")]


@commands.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8000")] = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    workers: Workers = None,
    demo: Annotated[bool, typer.Option("--demo", help="Add a demo warehouse and fleet.")] = False,
    allow_no_keys: Annotated[
        bool, typer.Option("--allow-no-keys", help="Listen beyond loopback although no API key is set.")
    ] = False,
) -> None:
    """Migrate, then run the API and the workers. Each option is also a variable, such as AISLEWAY_PORT."""
    flags = {"demo": demo or None, "allow_no_keys": allow_no_keys or None}
    with configured(
        Settings, host=host, port=port, data_dir=data_dir, database_url=database_url, workers=workers, **flags
    ) as settings:
        from app.serve import serve

        serve(settings)


@commands.command()
def worker(
    database_url: DatabaseUrl = None,
    workers: Workers = None,
    heartbeat_file: Annotated[
        Path | None, typer.Option(help="Touched each second while all is well.")
    ] = None,
) -> None:
    """Run workers alone, on any machine that reaches the database."""
    with configured(
        Settings, database_url=database_url, workers=workers, heartbeat_file=heartbeat_file
    ) as settings:
        url = _external_database(settings)
        if not settings.workers:
            raise CannotStart("--workers must be at least 1.")
        from app.jobs.worker import run

        run(settings, url)


@commands.command()
def migrate(database_url: DatabaseUrl = None) -> None:
    """Bring an external database to the current schema."""
    with configured(Settings, database_url=database_url) as settings:
        from app.store.database import engine_for
        from app.store.migrate import migrate

        migrate(engine_for(_external_database(settings)))
        typer.echo("The schema is current.")


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The archive to write.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Write all data to one file. The service may keep running."""
    with configured(Settings, data_dir=data_dir, database_url=database_url) as settings:
        from app.store.backup import back_up

        back_up(settings, file)
        typer.echo(f"Wrote {file}.")


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="An archive from `backup`.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Load a backup into a new data directory, or into an empty external database."""
    with configured(Settings, data_dir=data_dir, database_url=database_url) as settings:
        from app.store.backup import restore

        restore(settings, file)
        typer.echo(f"Restored {file}.")


def _external_database(settings: Settings) -> str:
    from app.store.database import wait_for_database

    if not settings.database_url:
        raise CannotStart("Give --database-url, or set AISLEWAY_DATABASE_URL.")
    wait_for_database(settings.database_url.get_secret_value(), 30)
    return settings.database_url.get_secret_value()
