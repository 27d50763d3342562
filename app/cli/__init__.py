"""The `aisleway` command."""

import importlib
import pkgutil

import typer


def main() -> None:
    cli = typer.Typer(
        help="A traffic manager for fleets of warehouse vehicles.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(__path__):
        if commands := getattr(importlib.import_module(f"{__name__}.{module.name}"), "commands", None):
            cli.add_typer(commands)
    cli(prog_name="aisleway")
