import numpy as np
import pytest

import reliability as rel


@pytest.fixture
def shear_building():
    """Builds a plane stack of storey springs, 3 m each; a storey's law is its OpenSees material."""

    def build(laws, masses, ultimate=0.02, **options):
        import openseespy.opensees as ops

        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.node(0, 0.0, 0.0)
        ops.fix(0, 1, 1, 1)
        floors, members = [], []
        for storey, ((kind, *numbers), mass) in enumerate(zip(laws, masses, strict=True), 1):
            ops.node(storey, 0.0, 0.0)
            ops.fix(storey, 0, 1, 1)
            ops.uniaxialMaterial(kind, storey, *numbers)
            spring = ("-mat", storey, "-dir", 1, "-doRayleigh", 1)
            ops.element("zeroLength", storey, storey - 1, storey, *spring)
            floors.append(rel.Floor(storey, 3.0 * storey, mass))
            members.append(
                rel.Member(
                    f"S{storey}",
                    "column",
                    storey,
                    {"yield": 0.005, "ultimate": ultimate},
                    deformation=lambda tag=storey: ops.basicDeformation(tag)[0] / 3,
                    shear=lambda tag=storey: ops.basicForce(tag)[0],
                )
            )
        return rel.Layout(floors, members, **options)

    return build


@pytest.fixture
def softening():
    """A symmetric storey law through three (displacement, force) points."""

    def law(*points):
        numbers = np.array([(force, displacement) for displacement, force in points], float).ravel()
        return ("Hysteretic", *numbers, *-numbers, 1.0, 1.0, 0.0, 0.0)

    return law


@pytest.fixture(scope="session")
def fibre_frame(root):
    import runpy

    return runpy.run_path(str(root / "models" / "fibre_frame.py"))["build"]
