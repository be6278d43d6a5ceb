"""A two-storey RC space frame, written in plain OpenSeesPy, that the building analyses can use.

One bay each way, fibre columns and elastic beams. Units are kN, m and t; strengths are given in MPa.
The sizes, bars and loads are an invented example.
"""

import openseespy.opensees as ops

import reliability as rel

CORNERS = [(0.0, 0.0), (5.0, 0.0), (5.0, 4.0), (0.0, 4.0)]
STOREYS, HEIGHT, MASS = 2, 3.0, 30.0
SIDE, COVER, BAR_AREA = 0.30, 0.04, 2.01e-4


def build(fc=25.0, fy=400.0, ultimate_rotation=0.03):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    define_column_section(fc * 1e3, fy * 1e3)
    ops.geomTransf("PDelta", 1, 0, 1, 0)
    ops.geomTransf("Linear", 2, 0, 0, 1)
    for corner, (x, y) in enumerate(CORNERS, 1):
        ops.node(corner, x, y, 0.0)
        ops.fix(corner, 1, 1, 1, 1, 1, 1)

    floors, members = [], []
    for storey in range(1, STOREYS + 1):
        z, centre = storey * HEIGHT, 10 * storey
        joints = [centre + corner for corner in range(1, 5)]
        ops.node(centre, 2.5, 2.2, z)
        ops.fix(centre, 0, 0, 1, 1, 1, 0)
        for joint, (x, y) in zip(joints, CORNERS, strict=True):
            ops.node(joint, x, y, z)
            ops.element("forceBeamColumn", joint, joint - 10, joint, 1, 1)
            members.append(
                rel.Member(
                    name=f"C{joint - centre}.{storey}",
                    kind="column",
                    storey=storey,
                    capacities={"yield": 0.008, "ultimate": ultimate_rotation},
                    deformation=lambda element=joint: chord_rotations(element),
                    ends=((x, y, z - HEIGHT), (x, y, z)),
                )
            )
        for start, end in zip(joints, joints[1:] + joints[:1], strict=True):
            ops.element("elasticBeamColumn", 100 + start, start, end, 0.15, 3e7, 1.2e7, 3e-4, 6e-4, 1.6e-3, 2)
        ops.rigidDiaphragm(3, centre, *joints)
        floors.append(rel.Floor(node=centre, elevation=z, mass=MASS, inertia=MASS * (5**2 + 4**2) / 12))

    apply_gravity()
    return rel.Layout(floors, members)


def define_column_section(fc, fy):
    ops.uniaxialMaterial("Concrete01", 1, -fc, -0.002, -0.4 * fc, -0.012)
    ops.uniaxialMaterial("Steel02", 2, fy, 2e8, 0.005, 18, 0.925, 0.15)
    edge, bar = SIDE / 2, SIDE / 2 - COVER
    ops.section("Fiber", 1, "-GJ", 2e3)
    ops.patch("rect", 1, 8, 8, -edge, -edge, edge, edge)
    for y in (-bar, bar):
        ops.layer("straight", 2, 2, BAR_AREA, y, -bar, y, bar)
    ops.section("Elastic", 2, 3e7, SIDE**2, SIDE**4 / 24, SIDE**4 / 24, 1.2e7, 1.7e-4)
    ops.beamIntegration("HingeRadau", 1, 1, SIDE, 1, SIDE, 2)


def chord_rotations(element):
    _, start_x, end_x, start_y, end_y, _ = ops.basicDeformation(element)
    return [[start_x, end_x], [start_y, end_y]]


def apply_gravity():
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for storey in range(1, STOREYS + 1):
        for corner in range(1, 5):
            ops.load(10 * storey + corner, 0.0, 0.0, -MASS * 9.81 / 4, 0.0, 0.0, 0.0)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-9, 20)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.25)
    ops.analysis("Static")
    if ops.analyze(4) != 0:
        raise RuntimeError("the frame does not carry its gravity load")
