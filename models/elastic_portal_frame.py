"""A one-bay elastic frame with fixed bases, the usual first example of OpenSees' reliability module. kip, in.

Each ``bind`` lets the solver differentiate by a variable. Without them the model works just the same, with
gradients by finite differences.
"""

import openseespy.opensees as ops

from reliability import bind

HEIGHT, SPAN = 144.0, 240.0
LEFT_BASE, LEFT_TOP, RIGHT_TOP, RIGHT_BASE = 1, 2, 3, 4
LEFT_COLUMN, GIRDER, RIGHT_COLUMN = 1, 2, 3


def sway(E, lateral_load, girder_load, base_offset):
    """The displacement of the top left corner. ``E`` is that of both columns."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(LEFT_BASE, base_offset, 0.0)
    ops.node(LEFT_TOP, 0.0, HEIGHT)
    ops.node(RIGHT_TOP, SPAN, HEIGHT)
    ops.node(RIGHT_BASE, SPAN, 0.0)
    ops.fix(LEFT_BASE, 1, 1, 1)
    ops.fix(RIGHT_BASE, 1, 1, 1)

    # Force-based elements, since elasticBeamColumn has no derivatives.
    ops.geomTransf("Linear", 1)
    for tag, ends, properties in (
        (LEFT_COLUMN, (LEFT_BASE, LEFT_TOP), (E, 29.0, 2000.0)),
        (GIRDER, (LEFT_TOP, RIGHT_TOP), (30000.0, 25.0, 1500.0)),
        (RIGHT_COLUMN, (RIGHT_BASE, RIGHT_TOP), (E, 29.0, 2000.0)),
    ):
        ops.section("Elastic", tag, *properties)
        ops.beamIntegration("Lobatto", tag, tag, 3)
        ops.element("forceBeamColumn", tag, *ends, 1, tag)

    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(LEFT_TOP, lateral_load, 0.0, 0.0)
    ops.eleLoad("-ele", GIRDER, "-type", "-beamUniform", girder_load)

    bind(E, "element", [LEFT_COLUMN, RIGHT_COLUMN], "E")
    bind(lateral_load, "loadPattern", 1, "loadAtNode", LEFT_TOP, 1)
    bind(girder_load, "loadPattern", 1, "elementLoad", GIRDER, "wy")
    bind(base_offset, "node", LEFT_BASE, "coord", 1)

    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 10)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    if ops.analyze(1) != 0:
        raise RuntimeError("no equilibrium")
    return {"displacement": ops.nodeDisp(LEFT_TOP, 1)}
