"""Reading files in a sandbox, and making a roadmap's next version from one or from new settings."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

from fastapi.concurrency import run_in_threadpool

from app.api.context import Service
from app.contract import limits
from app.contract.problems import NotFound, TooLarge, Unavailable
from app.formats import ImportOptions
from app.formats.importing import import_again, import_layout
from app.formats.options import TableOptions
from app.formats.table.task import read_task_table
from app.formats.type_settings import TypeSettings
from app.roadmaps.versions import Imported
from app.runtime.sandbox import ChildDied, OverLimit
from app.store import roadmaps
from app.traffic.versions import adopt_version

Read = TypeVar("Read")

Stored = tuple[bool, dict[str, Any]]
"""Whether the roadmap is new, and its summary."""


class _Overtaken(Exception):
    """What a new version was made from has changed since, so it must be made again."""


async def store_file(service: Service, roadmap: str, content: bytes, options: ImportOptions) -> Stored:
    def read_settings() -> TypeSettings:
        with service.engine.begin() as connection, contextlib.suppress(NotFound):
            return _settings_of(roadmaps.read_summary(connection, roadmap))
        return {}

    while True:
        settings = await run_in_threadpool(read_settings)
        imported = await _in_sandbox(service, import_layout, content, options, settings)
        with contextlib.suppress(_Overtaken):
            return await run_in_threadpool(_store, service, roadmap, imported, settings, None)


async def store_settings(
    service: Service, roadmap: str, change: Callable[[TypeSettings], TypeSettings]
) -> dict[str, Any]:
    """`change` gives the new settings from the present ones. Returns the summary."""

    def read_version() -> tuple[str, dict[str, Any], dict[str, Any] | None]:
        with service.engine.begin() as connection:
            summary = roadmaps.read_summary(connection, roadmap)
            which = connection, roadmap, summary["version"]
            return roadmaps.read_document(*which), summary, roadmaps.read_origins(*which)

    while True:
        document, summary, origins = await run_in_threadpool(read_version)
        settings = _settings_of(summary)
        imported = await _in_sandbox(service, import_again, document, summary, origins, change(settings))
        with contextlib.suppress(_Overtaken):
            return (await run_in_threadpool(_store, service, roadmap, imported, settings, summary))[1]


async def read_task_file(service: Service, content: bytes, options: TableOptions) -> dict[str, Any]:
    return await _in_sandbox(service, read_task_table, content, options)


def _settings_of(summary: dict[str, Any]) -> TypeSettings:
    return summary.get("vehicle_type_settings", {})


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
    service: Service, roadmap: str, imported: Imported, settings: TypeSettings, base: dict[str, Any] | None
) -> Stored:
    """`settings` must still be the roadmap's, and the summary `base`, if given, that of its last version."""
    with service.engine.begin() as connection:
        old, new = roadmaps.add_version(connection, roadmap, imported)
        before = roadmaps.read_summary(connection, roadmap, old.version) if old else {}
        if _settings_of(before) != settings or base not in (None, before):
            raise _Overtaken
        if old and old is not new:
            adopt_version(connection, roadmap, old, new)
        # This file's own warnings, even if it read to the document that was already stored.
        return old is None, roadmaps.read_summary(connection, roadmap) | imported.summary
