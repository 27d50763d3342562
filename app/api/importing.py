"""Reading files in a sandbox, and making a roadmap's next version: from a file, settings or an old one."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

from fastapi.concurrency import run_in_threadpool

from app.api.context import Service
from app.contract import limits
from app.contract.problems import Conflict, NotFound, TooLarge, Unavailable
from app.formats import ImportOptions
from app.formats.changes import Described, describe_changes
from app.formats.importing import import_again, import_layout
from app.formats.options import FlowOptions, TableOptions
from app.formats.settings import LayoutSettings
from app.formats.table.flows import read_flow_table
from app.formats.table.task import read_task_table
from app.roadmaps.versions import Imported, Version
from app.runtime.sandbox import ChildDied, OverLimit
from app.store import roadmaps
from app.traffic.versions import adopt_version, foresee_version

Read = TypeVar("Read")

Stored = tuple[bool, dict[str, Any]]
"""Whether the roadmap is new, and its summary."""


class _Overtaken(Exception):
    """What a new version was made from has changed since, so it must be made again."""


async def store_file(
    service: Service, roadmap: str, content: bytes, options: ImportOptions, if_version: int | None = None
) -> Stored:
    def read_settings() -> LayoutSettings:
        with service.engine.begin() as connection, contextlib.suppress(NotFound):
            return LayoutSettings.of(roadmaps.read_summary(connection, roadmap))
        return LayoutSettings.of({})

    while True:
        settings = await run_in_threadpool(read_settings)
        imported = await _in_sandbox(service, import_layout, content, options, settings)
        with contextlib.suppress(_Overtaken):
            return await run_in_threadpool(_store, service, roadmap, imported, settings, None, if_version)


async def store_settings(
    service: Service, roadmap: str, change: Callable[[LayoutSettings], LayoutSettings]
) -> dict[str, Any]:
    """`change` gives the new settings from the present ones. Returns the summary."""

    def read_version() -> tuple[str, dict[str, Any], dict[str, Any] | None]:
        with service.engine.begin() as connection:
            summary = roadmaps.read_summary(connection, roadmap)
            which = connection, roadmap, summary["version"]
            return roadmaps.read_document(*which), summary, roadmaps.read_origins(*which)

    while True:
        document, summary, origins = await run_in_threadpool(read_version)
        settings = LayoutSettings.of(summary)
        imported = await _in_sandbox(service, import_again, document, summary, origins, change(settings))
        with contextlib.suppress(_Overtaken):
            return (await run_in_threadpool(_store, service, roadmap, imported, settings, summary))[1]


def store_again(service: Service, roadmap: str, version: int, if_version: int | None) -> dict[str, Any]:
    """Makes a copy of a version the latest, unless that is one already. Returns the summary."""
    with service.engine.begin() as connection:
        imported = roadmaps.read_imported(connection, roadmap, version)
        # Only now, so that live traffic does not wait while the old version is compiled.
        latest = roadmaps.lock_roadmap(connection, roadmap)
        _require_version(roadmap, latest.version, if_version)
        present = roadmaps.read_summary(connection, roadmap)
        said = {field: value for field, value in imported.summary.items() if field != "restored_from"}
        if latest.digest == imported.digest and present | said == present:
            return _warning(present, adopt_version(connection, roadmap, latest, latest))
        copy = imported._replace(summary=said | {"restored_from": version})
        new = roadmaps.add_version(connection, roadmap, copy, always=True)[1]
        warnings = adopt_version(connection, roadmap, latest, new)
        return _warning(roadmaps.read_summary(connection, roadmap), warnings)


async def preview_file(
    service: Service, roadmap: str, content: bytes, options: ImportOptions
) -> dict[str, Any]:
    """The summary that the file would get, with its `changes` against the `base_version`."""
    latest = await run_in_threadpool(_read_latest, service, roadmap)
    imported = await _in_sandbox(service, import_layout, content, options, LayoutSettings.of(latest[1]))
    return await _preview(service, latest, imported)


async def preview_version(service: Service, roadmap: str, version: int) -> dict[str, Any]:
    """Like `preview_file`, for restoring a version."""

    def read_imported() -> Imported:
        with service.engine.begin() as connection:
            return roadmaps.read_imported(connection, roadmap, version)

    latest = await run_in_threadpool(_read_latest, service, roadmap)
    return await _preview(service, latest, await run_in_threadpool(read_imported))


async def read_flow_file(
    service: Service, content: bytes, options: FlowOptions, names: list[str]
) -> dict[str, Any]:
    return await _in_sandbox(service, read_flow_table, content, options, names)


async def read_task_file(service: Service, content: bytes, options: TableOptions) -> dict[str, Any]:
    return await _in_sandbox(service, read_task_table, content, options)


def _read_latest(service: Service, roadmap: str) -> Described:
    with service.engine.begin() as connection:
        summary = roadmaps.read_summary(connection, roadmap)
        return roadmaps.read_document(connection, roadmap, summary["version"]), summary


async def _preview(service: Service, latest: Described, imported: Imported) -> dict[str, Any]:
    changes = await _in_sandbox(service, describe_changes, latest, (imported.document, imported.summary))
    base = latest[1]["version"]
    following = Version(latest[1]["id"], base + 1, imported.digest, *imported.compiled)
    warnings = await run_in_threadpool(foresee_version, service.engine, following)
    return _warning(imported.summary, warnings) | {"base_version": base, "changes": changes}


def _warning(summary: dict[str, Any], of_traffic: list[str]) -> dict[str, Any]:
    """What a version does to closures and vehicles comes first. It is no part of the stored report."""
    return summary | {"warnings": [*of_traffic, *summary["warnings"]]}


def _require_version(roadmap: str, latest: int, wanted: int | None) -> None:
    if wanted not in (None, latest):
        state = f"is at version {latest}" if latest else "does not exist"
        expected = f"be at version {wanted}" if wanted else "be new"
        raise Conflict("version_conflict", f"Roadmap '{roadmap}' {state}, but was meant to {expected}.")


async def _in_sandbox(service: Service, read: Callable[..., Read], *arguments: Any) -> Read:
    """In another process: a large file then stalls no request, and a hostile one can be killed."""
    importer = await service.idle_importers.get()
    try:
        return await importer.call(limits.MAX_IMPORT_SECONDS, read, *arguments)
    except OverLimit as limit:
        raise TooLarge("layout_too_large", f"Reading the file takes more than {limit}.") from None
    except ChildDied:
        raise Unavailable("import_interrupted", "The process that read the file died.") from None
    finally:
        service.idle_importers.put_nowait(importer)


def _store(
    service: Service,
    roadmap: str,
    imported: Imported,
    settings: LayoutSettings,
    base: dict[str, Any] | None,
    if_version: int | None = None,
) -> Stored:
    """`settings` must still be the roadmap's, and the summary `base`, if given, that of its last version."""
    with service.engine.begin() as connection:
        old, new = roadmaps.add_version(connection, roadmap, imported)
        _require_version(roadmap, old.version if old else 0, if_version)
        before = roadmaps.read_summary(connection, roadmap, old.version) if old else {}
        if LayoutSettings.of(before) != settings or base not in (None, before):
            raise _Overtaken
        warnings = adopt_version(connection, roadmap, old, new) if old else []
        # This file's own warnings, even if it read to the document that was already stored.
        return old is None, _warning(roadmaps.read_summary(connection, roadmap) | imported.summary, warnings)
