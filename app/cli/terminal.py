"""What the client commands share: their options, and output in which names from files stay plain text."""

import contextlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from aisleway import ApiError, Client
from app.contract.problems import Problem

Url = Annotated[str, typer.Option(envvar="AISLEWAY_URL", help="The service's address.")]
ApiKey = Annotated[
    str | None,
    typer.Option(envvar="AISLEWAY_API_KEY", help="Prefer the variable: other users can see a command line."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the service's answer as JSON.")]
Encoding = Annotated[str | None, typer.Option(help="The code page of a file that is not Unicode.")]
Sheet = Annotated[str | None, typer.Option(help="Which sheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="FIELD=TITLE", help="Which of a table's columns holds a field. May be repeated."),
]
Decimal = Annotated[str | None, typer.Option(help="A table's decimal mark: point or comma.")]
Units = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=UNIT", help="The unit of a column. May be repeated.")
]

_RETRY_SECONDS = 1.0
"""Short, since someone is waiting to hear that the service is not running."""


def given(**options: Any) -> dict[str, Any]:
    """Those that the user has set."""
    return {name: value for name, value in options.items() if value is not None}


def plain(text: object) -> str:
    """With every character that a terminal would obey, or hide, spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def say(text: str) -> None:
    typer.echo(plain(text))


def say_facts(facts: Iterable[tuple[str, object]]) -> None:
    for label, value in facts:
        say(f"  {label:<16}{value}")


def say_table(titles: Sequence[str], rows: Iterable[Sequence[str | None]]) -> None:
    """One line for each row, however long, so that `grep` works. None is a dash."""
    lines = [titles, *([plain("-" if cell is None else cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        typer.echo("  ".join(map(set_cell_size, line, widths)).rstrip())


def say_json(answer: Any) -> None:
    typer.echo(json.dumps(answer))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {plain(warning)}", err=True)


def fail(detail: str) -> NoReturn:
    typer.echo(f"Error: {plain(detail)}", err=True)
    raise typer.Exit(1)


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        fail(f"{path}: {error.strerror}.")


@contextlib.contextmanager
def connected(url: str, api_key: str | None) -> Iterator[Client]:
    """A problem inside the block ends the command with its detail."""
    try:
        with Client(url, api_key, retry_for=_RETRY_SECONDS) as client:
            yield client
    except (ApiError, Problem) as error:
        fail(error.detail)


@contextlib.contextmanager
def progress(text: str) -> Iterator[Callable[[str], None]]:
    """A spinner on standard error, if that is a terminal. Yields a function that changes its text."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task(plain(text))
        yield lambda changed: display.update(task, description=plain(changed))
