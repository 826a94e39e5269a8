"""Fast sums of Stokes flow above a no-slip wall at z = 0, and in free space.

Plan sums point forces, torques or stresslets, and Mobility moves spheres. Arrays have one row for each point.
The modules libmobility and rigid_multiblobs offer the interfaces of those two codes.
"""
from importlib.metadata import version

from ._mobility import Mobility
from ._plan import Fields, Plan, stresslet_strengths

__version__ = version("stewald")
__all__ = ["Fields", "Mobility", "Plan", "stresslet_strengths"]
