"""The drawing of an openTCS plant model, which is the only source of its curves.

Control points are in pixels, with y downward. Up to version 0.0.2 they are properties under <visualLayout>.
"""

import unicodedata
from xml.etree.ElementTree import Element

from app.contract.problems import Invalid
from app.formats import curves
from app.formats.findings import Findings, excerpt
from app.formats.values import number, optional_number

_DEFAULT_SCALE = 50.0
_STRAIGHT = ("", "DIRECT", "ELBOW", "SLANTED")


def position_of(element: Element, point: str) -> complex | None:
    x, y = (element.get(f"position{axis.upper()}", element.get(f"{axis}Position")) for axis in "xy")
    return _position(x, y, point)


def _position(x: str | None, y: str | None, point: str) -> complex | None:
    what = f"The position of point '{excerpt(point)}'"
    east, north = optional_number(x, what), optional_number(y, what)
    return None if east is None or north is None else complex(east / 1000, north / 1000)


class Drawing:
    def __init__(self, model: Element, findings: Findings) -> None:
        self._findings = findings
        layout = model.find("visualLayout")
        scales = {} if layout is None else layout.attrib
        self._scale = [
            optional_number(scales.get(key), key) or _DEFAULT_SCALE for key in ("scaleX", "scaleY")
        ]
        self._properties = {
            element.get("visualizedObjectName"): {
                entry.get("name", "").upper(): entry.get("value", "")
                for entry in element.iterfind("property")
            }
            for element in model.iterfind("visualLayout/modelLayoutElement")
        }
        drawn = ((point.get("name", ""), self._drawn_at(point)) for point in model.iterfind("point"))
        self.positions = {point: position for point, position in drawn if position is not None}

    def curve(self, path: Element, start: complex, end: complex) -> list[complex]:
        """The points between the ends of a path that runs from `start` to `end` in the model."""
        try:
            kind, controls = self._controls(path)
        except Invalid:
            self._findings.add(
                "Paths with unreadable control points are drawn straight", path.get("name", "")
            )
            return []
        # The drawing may lie far off the model's positions, so the curve is drawn first and then moved.
        first = self.positions.get(path.get("sourcePoint", ""), start)
        last = self.positions.get(path.get("destinationPoint", ""), end)
        if kind == "POLYPATH":
            drawn = [first, *controls, last]
        elif kind.startswith("BEZIER") and len(controls) == 5:
            drawn = curves.bezier([first, *controls[:3]]) + curves.bezier([*controls[2:], last])[1:]
        elif kind.startswith("BEZIER") and 1 <= len(controls) <= 4:
            drawn = curves.bezier([first, *controls, last])
        else:
            if controls and kind not in _STRAIGHT:
                finding = "Paths whose connection type does not fit their control points are drawn straight"
                self._findings.add(finding, path.get("name", ""))
            return []
        return curves.fitted(drawn, start, end)[1:-1]

    def _drawn_at(self, point: Element) -> complex | None:
        label = point.get("name", "")
        if (layout := point.find("pointLayout")) is not None:
            return position_of(layout, label)
        properties = self._properties.get(label, {})
        return _position(properties.get("POSITION_X"), properties.get("POSITION_Y"), label)

    def _controls(self, path: Element) -> tuple[str, list[complex]]:
        if (layout := path.find("pathLayout")) is not None:
            kind = layout.get("connectionType", "")
            pixels = [(point.get("x"), point.get("y")) for point in layout.iterfind("controlPoint")]
        else:
            properties = self._properties.get(path.get("name"), {})
            kind = properties.get("CONN_TYPE", "")
            pairs = properties.get("CONTROL_POINTS", "").split(";")
            pixels = [pair.partition(",")[::2] for pair in pairs if pair.strip()]
        scale_x, scale_y = self._scale
        points = [complex(number(x, "x") * scale_x, -number(y, "y") * scale_y) / 1000 for x, y in pixels]
        return unicodedata.normalize("NFKC", kind).strip().upper(), points
