"""Particles in Stokes flow, and its fast sums: above a no-slip wall at z = 0, in a slit, and in free space.

Plan sums point forces, torques or stresslets, Mobility moves spheres, and RigidBodies moves bodies of any
Shape. Arrays have one row for each point or body.
The modules libmobility and rigid_multiblobs offer the interfaces of those two codes.
"""
from importlib.metadata import version

from . import _processor  # noqa: F401  (before _core, which it guards)
from . import libmobility, rigid_multiblobs
from ._bodies import RigidBodies, Solution
from ._mobility import Mobility
from ._pairs import pairs_within
from ._plan import Fields, Plan, stresslet_strengths
from ._shape import Shape

__version__ = version("stewald")
__all__ = ["Fields", "Mobility", "Plan", "RigidBodies", "Shape", "Solution", "libmobility", "pairs_within",
           "rigid_multiblobs", "stresslet_strengths"]
