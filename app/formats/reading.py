"""Recognizes a file by its content, and takes it through its reader to a normalized document."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from pydantic import ValidationError

from app.contract import limits
from app.contract.problems import Invalid, TooLarge
from app.contract.schema import describe_errors, load_json
from app.formats import movingai
from app.formats.connectivity import report_connectivity
from app.formats.draft import LayoutDraft
from app.formats.findings import Findings, arc_name, excerpt
from app.formats.lif.reader import read_lif
from app.formats.markup import load_xml, load_yaml
from app.formats.nav2 import read_nav2
from app.formats.normalize import normalize
from app.formats.opentcs.reader import read_opentcs
from app.formats.opentcs.web_api import as_model
from app.formats.options import Format, ImportOptions
from app.formats.plausibility import report_implausible
from app.formats.rmf.reader import read_rmf
from app.formats.settings import NO_SETTINGS, LayoutSettings
from app.formats.table.delimited import Score, csv_sheet, decode_table, is_tabular
from app.formats.table.reader import layout_score, read_tables
from app.formats.table.workbook import is_workbook, workbook_sheets
from app.formats.values import Record, bad_layout, record
from app.roadmaps.document import Document
from planners.jit.arrays import Ints, ints

SUMMARY_FIELDS = {
    "id",
    "version",
    "node_count",
    "arc_count",
    "strongly_connected",
    "max_vehicles",
    "max_vehicles_reason",
    "fit",
    "warnings",
    "format",
    "columns",
    "options",
    "restored_from",
    "created_at",
    "vehicle_type_settings",
    "device_settings",
}
"""What a served document has besides its own fields. They are ignored, so that it can be stored again."""

_SAMPLE = 64_000
_YAML_LEVELS = re.compile(r"""^["']?levels["']?[ \t]*:""", re.MULTILINE)
_RON_SITE = re.compile(r"\s*+\(\s*+format_version\s*+:")
_BARE_NAN = re.compile(r"(?<=:)\s?(NaN|-?Infinity)(?=\s*+[,}])")
_JSON_KEYS: dict[str, Format] = {
    "layouts": "lif",
    "origins": "lif",
    "features": "nav2",
    "levels": "rmf",
    "points": "opentcs",
}
_READERS: dict[Format, Callable[[Any, LayoutDraft], None]] = {
    "opentcs": read_opentcs,
    "lif": read_lif,
    "rmf": read_rmf,
    "nav2": read_nav2,
    "movingai": movingai.read_map,
    "csv": read_tables,
    "xlsx": read_tables,
}


class Layout(NamedTuple):
    document: Document
    warnings: list[str]
    format: str
    origins: Record
    """See `type_settings`."""
    columns: list[Record]
    """How each column of a table was read."""


def read_layout(content: bytes, options: ImportOptions, settings: LayoutSettings = NO_SETTINGS) -> Layout:
    """Raises Invalid or TooLarge, naming the cause, for whatever it cannot read."""
    try:
        return _read(content, options, settings)
    except Invalid as problem:
        if problem.code == "ambiguous_encoding":
            # The code page does not matter if only a title or a description needs it.
            with suppress(Invalid):
                layout = _read(content, options.model_copy(update={"encoding": "latin-1"}), settings)
                if layout.document.model_dump_json().isascii():
                    return layout
        raise


def _read(content: bytes, options: ImportOptions, settings: LayoutSettings) -> Layout:
    findings = Findings()
    draft = LayoutDraft(options, findings)
    with collector_paused():
        format, parsed = _parse(content, options, findings)
        if format == "aisleway":
            stated = record(parsed, "A roadmap document")
            fields = {key: value for key, value in stated.items() if key not in SUMMARY_FIELDS}
        else:
            _READERS[format](parsed, draft)
            if not draft.nodes:
                raise bad_layout(f"The file was read as {format}, and has no nodes.")
            fields, options = draft.as_document(), draft.options
        document = _validated(fields)
        origins = normalize(document, options, settings, findings)
        ends = _numbered_ends(document)
        report_implausible(document, *ends, findings, is_table=bool(draft.columns))
        report_connectivity(document, *ends, findings)
    return Layout(document, findings.as_warnings(), format, origins, draft.columns)


def _numbered_ends(document: Document) -> tuple[Ints, Ints]:
    numbers = {node.id: number for number, node in enumerate(document.nodes)}
    arcs = document.arcs
    return ints([numbers[arc.source] for arc in arcs]), ints([numbers[arc.target] for arc in arcs])


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large file makes a million objects and no cycles. Looking for cycles would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _parse(content: bytes, options: ImportOptions, findings: Findings) -> tuple[Format, Any]:
    """The file's format, and its content in the form that this format's reader takes."""
    if (is_workbook(content) and options.format is None) or options.format == "xlsx":
        return "xlsx", workbook_sheets(content)
    score = partial(layout_score, options=options)
    text = decode_table(content, options.encoding, score, findings)
    if not text or text.isspace():
        raise bad_layout("The file is empty.")
    format = options.format or _recognize(text, score)
    if format == "csv":
        return format, [csv_sheet(text, score)]
    if format in ("aisleway", "lif", "nav2") or (format == "opentcs" and text.lstrip().startswith("{")):
        parsed = _load_json(text)
        format = options.format or _recognize_json(parsed)
        return format, as_model(parsed) if format == "opentcs" else parsed
    if format == "opentcs":
        return format, load_xml(text)
    return format, load_yaml(text) if format == "rmf" else text


def _recognize(text: str, score: Score) -> Format:
    """Any JSON counts as a document here: only its keys can tell more."""
    start = text.lstrip()[0]
    if start == "{":
        return "aisleway"
    if start == "<":
        return "opentcs"
    if _RON_SITE.match(text):
        raise Invalid("unsupported_format", "This is an Open-RMF site in RON. Save it as a .site.json.")
    if movingai.is_map(text):
        return "movingai"
    if _YAML_LEVELS.search(text):
        return "rmf"
    sheet = csv_sheet(text[:_SAMPLE], score)
    if is_tabular(sheet) and score(sheet):
        return "csv"
    if start == "[":
        return "aisleway"
    if movingai.is_scenario(text):
        raise Invalid(
            "unsupported_format", "This is a MovingAI scenario, which is a task. Import its .map file."
        )
    if is_tabular(sheet):
        return "csv"
    raise Invalid(
        "unknown_format",
        "The file is not a roadmap document, an openTCS model, LIF, an Open-RMF file, "
        "a Nav2 route graph, a MovingAI map, or a table whose header has the columns `from` and `to`.",
    )


def _recognize_json(parsed: Any) -> Format:
    if not isinstance(parsed, dict) or "nodes" in parsed:
        return "aisleway"
    return next((format for key, format in _JSON_KEYS.items() if key in parsed), "aisleway")


def _load_json(text: str) -> Any:
    """Scripts write a bare NaN, which is not JSON. As text, it is refused only in a field that we read."""
    try:
        return load_json(text.encode())
    except Invalid:
        quoted, count = _BARE_NAN.subn(r'"\1"', text)
        if not count:
            raise
        return load_json(quoted.encode())


def _validated(fields: Record) -> Document:
    for key, limit in (("nodes", limits.MAX_NODES), ("arcs", limits.MAX_ARCS)):
        if isinstance(fields.get(key), list) and len(fields[key]) > limit:
            raise TooLarge(
                "too_large", f"The roadmap has {len(fields[key]):,} {key}; the limit is {limit:,}."
            )
    try:
        return Document.model_validate(fields)
    except ValidationError as error:
        errors = error.errors()
        raise bad_layout(_culprit(fields, errors[0]["loc"]) + describe_errors(errors)) from error


def _culprit(fields: Record, location: tuple[int | str, ...]) -> str:
    """Names the element at fault, because its index means little to the author of a foreign file."""
    match location:
        case (str(key), int(index), *_) if isinstance(element := fields[key][index], dict):
            ends = element.get("from"), element.get("to")
            if key == "arcs" and all(isinstance(end, str | int) for end in ends):
                return f"Arc {excerpt(arc_name(*ends))}: "
            if isinstance(element.get("id"), str | int):
                kind = key.removesuffix("s").replace("_", " ").capitalize()
                return f"{kind} '{excerpt(str(element['id']))}': "
    return ""
