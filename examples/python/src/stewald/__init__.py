"""Fast sums of Stokes flow above a no-slip wall at z = 0, between two walls, and in free space.

Plan sums point forces, torques or stresslets, Mobility moves spheres, and RigidBodies moves bodies of any
Shape. Arrays have one row for each point or body.
The modules libmobility and rigid_multiblobs offer the interfaces of those two codes.
"""
from importlib.metadata import version

from ._bodies import RigidBodies, Solution
from ._mobility import Mobility
from ._pairs import pairs_within
from ._plan import Fields, Plan, stresslet_strengths
from ._shape import Shape

__version__ = version("stewald")
__all__ = ["Fields", "Mobility", "Plan", "RigidBodies", "Shape", "Solution", "pairs_within",
           "stresslet_strengths"]
