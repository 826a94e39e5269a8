import subprocess
import sys

import pytest

# With a long switch interval, the thread gives the GIL up only inside the call. The main thread then holds it
# until the interpreter is exiting, and lingers there so that the call ends.
PROGRAM = """
import sys, threading, time, types
import numpy as np
import stewald

class Lingering:
    def __del__(self, sleep=time.sleep):
        sleep(0.05)

sys.modules["lingering"] = types.ModuleType("lingering")
sys.modules["lingering"].at_exit = Lingering()
points = 30 * np.random.default_rng(1).random((100, 3))
below_the_wall, radii = -points, np.ones(100)
plan, spheres = stewald.Plan("stokeslet", points), stewald.Mobility(points, 1)
ready = threading.Event()

def watch_for_ever(iteration, error):
    ready.set()
    while True:
        time.sleep(0.001)

def repeat():
    while True:
        try:
            {call}
        except ValueError:
            pass

sys.setswitchinterval(100)
threading.Thread(target=repeat, daemon=True).start()
ready.wait()
sys.exit(7)
"""


@pytest.mark.parametrize("call", [
    "ready.set(); plan.apply(points)",
    "ready.set(); stewald.Plan('stokeslet', points)",
    "ready.set(); spheres.set_points(points, radii)",
    "ready.set(); plan.set_points(below_the_wall)",
    # The public method asks for the size first, and the thread would stop there.
    "ready.set(); spheres._mobility.sqrt_apply(points, None)",
    "spheres.sqrt_apply(points, watch_for_ever)",
])
def test_a_daemon_thread_inside_a_call_leaves_the_exit_alone(call):
    ended = subprocess.run([sys.executable, "-c", PROGRAM.format(call=call)], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (7, b"")
