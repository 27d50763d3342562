"""Queries on roadmaps and their immutable versions."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.contract.paths import require_addressable
from app.contract.problems import NotFound
from app.roadmaps.versions import Imported, Version, cached, compile_stored
from app.store import fleet
from app.store.database import as_text
from app.store.tables import roadmap_versions as versions
from app.store.tables import roadmaps
from planners.traffic.policy import Policy

_Row = sa.Row[*tuple[Any, ...]]

_ORIGINS = "origins"
"""Kept in the column `summary`, but no part of the summary that callers see."""
_SUMMARY = (versions.c.roadmap_id, versions.c.version, versions.c.summary, versions.c.created_at)
_IS_CURRENT = (versions.c.roadmap_id == roadmaps.c.id) & (versions.c.version == roadmaps.c.version)
_CURRENT_DIGEST = sa.select(versions.c.version, versions.c.digest).where(
    _IS_CURRENT, roadmaps.c.id == sa.bindparam("id")
)
_LOCK = sa.select(roadmaps.c.id).where(roadmaps.c.id == sa.bindparam("id")).with_for_update(key_share=True)


def load_version(connection: sa.Connection, roadmap_id: str, version: int | None = None) -> Version:
    """The current version, or the one named. Closures are not applied."""
    # Nearly every request asks for the current one, so that query is built ahead.
    current = connection.execute(_CURRENT_DIGEST, {"id": roadmap_id}).first() if version is None else None
    row = current or _find(connection, roadmap_id, version, versions.c.version, versions.c.digest)
    compiled = cached(row.digest, lambda: compile_stored(read_document(connection, roadmap_id, row.version)))
    return Version(roadmap_id, row.version, row.digest, *compiled)


def open_version(connection: sa.Connection, roadmap_id: str) -> Version:
    """The current version without what is closed: the one for new routes and plans."""
    return load_version(connection, roadmap_id).closing(fleet.closed(connection, roadmap_id))


def lock_roadmap(connection: sa.Connection, roadmap_id: str) -> Version:
    """The current version. No one else changes the roadmap or its fleet until the transaction ends."""
    # Its own statement: a join would be judged on the rows as they stood before the wait for the lock.
    connection.execute(_LOCK, {"id": roadmap_id})
    return load_version(connection, roadmap_id)


def keep_roadmap(connection: sa.Connection, roadmap_id: str) -> None:
    """No one deletes the roadmap until the transaction ends. All else goes on."""
    query = sa.select(roadmaps.c.id).where(roadmaps.c.id == roadmap_id)
    connection.execute(query.with_for_update(read=True, key_share=True))


def read_document(connection: sa.Connection, roadmap_id: str, version: int | None = None) -> str:
    """The document as JSON."""
    return _find(connection, roadmap_id, version, as_text(versions.c.document)).document


def read_origins(connection: sa.Connection, roadmap_id: str, version: int) -> dict[str, Any] | None:
    """None for a version that was stored without them."""
    return _find(connection, roadmap_id, version, versions.c.summary).summary.get(_ORIGINS)


def read_imported(connection: sa.Connection, roadmap_id: str, version: int) -> Imported:
    """All that is stored about a version."""
    row = _find(
        connection, roadmap_id, version, *versions.c["digest", "summary"], as_text(versions.c.document)
    )
    summary, compiled = dict(row.summary), cached(row.digest, lambda: compile_stored(row.document))
    origins = summary.pop(_ORIGINS, None)
    return Imported(row.document.encode(), row.digest, summary, origins, compiled)


def read_policy(connection: sa.Connection, roadmap_id: str) -> Policy:
    return Policy(**_find(connection, roadmap_id, None, roadmaps.c.policy).policy)


def write_policy(connection: sa.Connection, roadmap_id: str, policy: Policy) -> None:
    """Only what differs from the defaults is kept, so that the rest follows those of later releases."""
    own = dict(asdict(policy).items() - asdict(Policy()).items())
    connection.execute(sa.update(roadmaps).where(roadmaps.c.id == roadmap_id).values(policy=own))


def read_summary(connection: sa.Connection, roadmap_id: str, version: int | None = None) -> dict[str, Any]:
    return _summary(_find(connection, roadmap_id, version, *_SUMMARY))


def read_whole(connection: sa.Connection, roadmap_id: str, version: int | None) -> bytes:
    """The summary's fields and the document's, as one JSON object."""
    row = _find(connection, roadmap_id, version, *_SUMMARY, as_text(versions.c.document))
    return orjson.dumps(_summary(row), option=orjson.OPT_UTC_Z)[:-1] + b"," + row.document.encode()[1:]


def existing(connection: sa.Connection, roadmap_ids: Collection[str]) -> set[str]:
    return set(connection.scalars(sa.select(roadmaps.c.id).where(roadmaps.c.id.in_(roadmap_ids))))


def list_summaries(connection: sa.Connection, after: str, count: int) -> list[dict[str, Any]]:
    query = sa.select(*_SUMMARY).where(_IS_CURRENT, roadmaps.c.id > after).order_by(roadmaps.c.id)
    return [_summary(row) for row in connection.execute(query.limit(count))]


def list_versions(
    connection: sa.Connection, roadmap_id: str, before: int | None, count: int
) -> list[dict[str, Any]]:
    """The summaries of a roadmap's versions, newest first."""
    latest = _find(connection, roadmap_id, None, versions.c.version).version
    is_wanted = (versions.c.roadmap_id == roadmap_id) & (versions.c.version < (before or latest + 1))
    query = sa.select(*_SUMMARY).where(is_wanted).order_by(versions.c.version.desc())
    return [_summary(row) for row in connection.execute(query.limit(count))]


def add_version(
    connection: sa.Connection, roadmap_id: str, imported: Imported, always: bool = False
) -> tuple[Version | None, Version]:
    """Locks the roadmap and returns its old and new versions.

    An unchanged document keeps its version, unless one is to be added `always`.
    """
    # An upsert, because it takes the lock whether or not the row exists.
    lock = insert(roadmaps).values(id=roadmap_id, version=0)
    lock = lock.on_conflict_do_update(index_elements=["id"], set_={"version": roadmaps.c.version})
    number = connection.execute(lock.returning(roadmaps.c.version)).scalar_one()
    if not number:
        require_addressable(roadmap_id, "roadmap")
    old = load_version(connection, roadmap_id) if number else None
    if old and old.digest == imported.digest and not always:
        return old, old
    connection.execute(
        insert(versions).values(
            roadmap_id=roadmap_id,
            version=number + 1,
            digest=imported.digest,
            summary=imported.summary | {_ORIGINS: imported.origins},
            document=orjson.Fragment(imported.document),
        )
    )
    connection.execute(sa.update(roadmaps).where(roadmaps.c.id == roadmap_id).values(version=number + 1))
    return old, Version(
        roadmap_id, number + 1, imported.digest, *cached(imported.digest, lambda: imported.compiled)
    )


def delete_roadmap(connection: sa.Connection, roadmap_id: str) -> None:
    connection.execute(sa.delete(roadmaps).where(roadmaps.c.id == roadmap_id))


def _find(connection: sa.Connection, roadmap_id: str, version: int | None, *columns: Any) -> _Row:
    wanted = _IS_CURRENT if version is None else versions.c.version == version
    if row := connection.execute(
        sa.select(*columns).where(versions.c.roadmap_id == roadmap_id, wanted)
    ).first():
        return row
    if version is None:
        raise _no_such_roadmap(roadmap_id)
    latest = _find(connection, roadmap_id, None, versions.c.version).version
    raise NotFound(
        "version_not_found", f"Roadmap '{roadmap_id}' has no version {version}; its last is {latest}."
    )


def _summary(row: _Row) -> dict[str, Any]:
    shown = {field: value for field, value in row.summary.items() if field != _ORIGINS}
    return {"id": row.roadmap_id, "version": row.version, **shown, "created_at": row.created_at}


def _no_such_roadmap(roadmap_id: str) -> NotFound:
    return NotFound("roadmap_not_found", f"There is no roadmap '{roadmap_id}'.")
