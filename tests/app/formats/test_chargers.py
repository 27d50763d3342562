"""Chargers and batteries, from each format that has them."""

import orjson
import pytest

from app.contract.problems import Invalid
from app.formats import ImportOptions
from app.formats.importing import import_layout

OPENTCS = b"""<model>
<point name="a" positionX="0" positionY="0"/><point name="b" positionX="4000" positionY="0"/>
<path name="p" sourcePoint="a" destinationPoint="b" length="4000" maxVelocity="1000"/>
<locationType name="Plug"><allowedOperation name="Charge:100"/></locationType>
<locationType name="Tip"><allowedOperation name="DISCHARGE"/></locationType>
<location name="C" type="Plug"><link point="b"/></location>
<location name="T" type="Tip"><link point="a"/></location>
</model>"""
RMF = b"""levels: {L1: {vertices: [[0, 0, {name: a}], [4, 0, {name: b, is_charger: true}]],
    lanes: [[0, 1, {}]]}}"""


def lif():
    def node(name, x, action):
        own = {"vehicleTypeId": "t", "actions": [{"actionType": action, "requirementType": "CONDITIONAL"}]}
        return {"nodeId": name, "nodePosition": {"x": x, "y": 0}, "vehicleTypeNodeProperties": [own]}

    edge = {
        "edgeId": "e",
        "startNodeId": "a",
        "endNodeId": "b",
        "vehicleTypeEdgeProperties": [{"vehicleTypeId": "t"}],
    }
    layout = {
        "layoutId": "l",
        "nodes": [node("a", 0, "pick"), node("b", 4, "startCharging")],
        "edges": [edge],
    }
    return orjson.dumps({"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [layout]})


@pytest.mark.parametrize("content", [OPENTCS, RMF, lif()], ids=["opentcs", "rmf", "lif"])
def test_a_charger_is_imported(content):
    assert import_layout(content, ImportOptions()).compiled.details.chargers == ["b"]


def test_a_batterys_levels_must_be_in_order():
    document = {
        "nodes": [{"id": "a"}],
        "vehicle_types": [{"id": "t", "battery": {"reserve": 30, "resume_at": 20}}],
    }
    with pytest.raises(Invalid, match=r"vehicle_types\[0\].battery: The levels"):
        import_layout(orjson.dumps(document), ImportOptions())
