"""What a caller can say about a file that the file does not say itself."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from app.contract.schema import Model

Format = Literal["aisleway", "opentcs", "lif", "rmf", "nav2", "movingai", "csv", "xlsx"]
GraphNumber = Annotated[int, Field(ge=0, le=10**9)]


class TableOptions(Model):
    encoding: str | None = Field(
        None,
        max_length=40,
        description="The code page of a text file that is not Unicode, such as `cp1250` or `gbk`.",
    )
    sheet: str | None = Field(
        None, max_length=1000, description="Which sheet to read, if several in a workbook would do."
    )
    column: list[Annotated[str, Field(pattern="^[a-z_]+=.", max_length=300)]] = Field(
        [], max_length=50, description="`FIELD=TITLE` says which of a table's columns holds a field."
    )

    @property
    def mapped(self) -> list[tuple[str, str]]:
        return [(field, title) for field, _, title in (pair.partition("=") for pair in self.column)]


class NumberOptions(TableOptions):
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark of a table in which `1,250` could be read in two ways."
    )
    unit: list[Annotated[str, Field(pattern="^.+=[^=]+$", max_length=300)]] = Field(
        [],
        max_length=50,
        description="`COLUMN=UNIT`, by a column's title or field, or for all `coordinates`.",
    )

    @property
    def units(self) -> list[tuple[str, str]]:
        return [(name, unit) for name, _, unit in (pair.rpartition("=") for pair in self.unit)]


class FlowOptions(NumberOptions):
    hours: float | None = Field(
        None,
        ge=1e-3,
        le=1e4,
        description="Makes rates of numbers that are not: they are the trips in so many working hours.",
    )


class ImportOptions(NumberOptions):
    format: Format | None = Field(None, description="Overrides recognition by content.")
    vehicle_type: str | None = Field(
        None, max_length=1000, description="Keeps just this one of the file's vehicle types, and its arcs."
    )
    graph: (
        GraphNumber
        | Literal["all"]
        | Annotated[list[GraphNumber], Field(min_length=1, max_length=200)]
        | None
    ) = Field(
        None,
        description="Which graph of an Open-RMF building or site. By default, the first. "
        "If it is repeated, or is `all`, each graph becomes a vehicle type.",
    )
    node_sheet: str | None = Field(
        None, max_length=1000, description="Which sheet of nodes to read. By default, all that fit the arcs."
    )
    two_way: bool = Field(False, description="Adds the way back to every arc that has none.")
    strict: bool = Field(
        False,
        description="Honors all that the file says: `strict_blocks`, forbidden turns, vehicles' outlines, "
        "doors and lifts.",
    )
    strict_blocks: bool = Field(
        False, description="As in openTCS, a vehicle at the end of a block's path still holds the block."
    )
    max_speed: float | None = Field(
        None, ge=1e-6, le=1e6, description="For arcs that the file gives no speed limit, in m/s."
    )
    max_acceleration: float | None = Field(
        None, ge=1e-6, le=1e6, description="For arcs that the file gives no acceleration limit, in m/s²."
    )
    max_deceleration: float | None = Field(
        None, ge=1e-6, le=1e6, description="For arcs that the file gives no deceleration limit, in m/s²."
    )
    lateral_acceleration: float | None = Field(
        None,
        ge=1e-6,
        le=1e6,
        description="Limits a curve's speed to √(this · its tightest radius), in m/s².",
    )
    clearance: float | None = Field(
        None,
        ge=0,
        le=1e10,
        description="The least distance between two vehicles' centers if the file gives none, in meters.",
    )

    @field_validator("graph", mode="before")
    @classmethod
    def _single_graph(cls, graph: object) -> object:
        """A query gives a list, however often it has the key."""
        return graph[0] if isinstance(graph, list) and len(graph) == 1 else graph
