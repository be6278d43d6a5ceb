"""Structures small enough for whole assessments in a test."""

import math

import openseespy.opensees as ops

import reliability as rel

HEIGHT, MASS, PERIOD = 3.0, 50.0, 0.8
STIFFNESS = MASS * (2 * math.pi / PERIOD) ** 2


def spring(strength=100.0, limit=0.008, degrading=1.0, shear=1e6, at_rest=0.0):
    """One storey on one spring: its modal oscillator is the structure itself."""
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(0, 0.0, 0.0)
    ops.node(1, 0.0, 0.0)
    ops.fix(0, 1, 1, 1)
    ops.fix(1, 0, 1, 1)
    side = [0.06, 0.15 if degrading else 1e3, 1e4, strength, 1.1, 0.01]
    ops.uniaxialMaterial("IMKPeakOriented", 1, STIFFNESS, *side, *side, *[1e12] * 4, *[1.0] * 6)
    ops.element("zeroLength", 1, 0, 1, "-mat", 1, "-dir", 1, "-doRayleigh", 1)
    column = rel.Member(
        "C",
        "column",
        1,
        {"yield": limit, "severe": 0.03, "ultimate": 0.04},
        deformation=lambda: ops.nodeDisp(1, 1) / HEIGHT,
        shear=lambda: ops.basicForce(1)[0] + at_rest,
        shear_strength=rel.ShearStrength(shear),
    )
    return rel.Layout([rel.Floor(1, HEIGHT, MASS)], [column], degrading=bool(degrading))


def brittle_code(strength=100.0, shear=1e6, at_rest=0.0):
    if strength < 75:
        raise RuntimeError("too weak for its own weight")
    return spring(strength, shear=shear, at_rest=at_rest)


def elastic(eccentricity=0.0):
    """Three storeys on four elastic columns, stiffer along y than along x."""
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 0, 1, 0)
    corners = [(-3.0, -2.0), (3.0, -2.0), (3.0, 2.0), (-3.0, 2.0)]
    floors, members = [], []
    for level in range(4):
        for corner, (x, y) in enumerate(corners, 1):
            node = 10 * level + corner
            ops.node(node, x, y, level * HEIGHT)
            ops.fix(node, *((0, 0, 1, 1, 1, 0) if level else [1] * 6))
            if level:
                ops.element("elasticBeamColumn", node, node - 10, node, 0.1, 3e7, 1.2e7, 1e-5, 5e-4, 3e-4, 1)
                limits = {"yield": 0.01, "ultimate": 0.05}
                members.append(
                    rel.Member(f"C{node}", "column", level, limits, lambda tag=node: rotations(tag))
                )
        if level:
            ops.node(10 * level, eccentricity, 0.0, level * HEIGHT)
            ops.fix(10 * level, 0, 0, 1, 1, 1, 0)
            ops.rigidDiaphragm(3, 10 * level, *range(10 * level + 1, 10 * level + 5))
            floors.append(rel.Floor(10 * level, level * HEIGHT, MASS, MASS * 52 / 12))
    return rel.Layout(floors, members, degrading=False)


def rotations(element):
    _, start_x, end_x, start_y, end_y, _ = ops.basicDeformation(element)
    return [[start_x, end_x], [start_y, end_y]]


def spectral(ground_motion, factor=1.0):
    """A demand in proportion to the motion, unstable past 2 and beyond the solver past 3."""
    demand = factor * ground_motion.x.pga
    if demand > 3:
        raise RuntimeError("no convergence")
    return {"peak": demand, "double": 2 * demand, "unstable": demand > 2}
