"""A copy of a roadmap, so that a pretend fleet can never move a real vehicle."""

import contextlib
import secrets
from collections.abc import Iterator

from aisleway import Client


@contextlib.contextmanager
def copy_of(client: Client, roadmap: str, *, keep: bool = False) -> Iterator[str]:
    """Yields its name. It has the same policy, but no vehicles and no closures."""
    name = f"simulation-{secrets.token_hex(12)}"
    client.put_roadmap(name, client.get_roadmap(roadmap))
    try:
        client.set_policy(name, **client.get_policy(roadmap))
        yield name
    finally:
        if not keep:
            client.delete_roadmap(name, force=True)
