"""The pendulum of configs/studies through pyBasin's JAX solver and default clustering. Prints seconds and shares."""

import json
import math
import sys
import time
from typing import Any

import jax.numpy as jnp
from pybasin import BasinStabilityEstimator
from pybasin.sampler import UniformRandomSampler
from pybasin.solvers.jax_ode_system import JaxODESystem
from pybasin.solvers.jax_solver import JaxSolver


class Pendulum(JaxODESystem):  # type: ignore[misc]
    def ode(self, t: Any, y: Any, p: Any) -> Any:
        return jnp.array([y[1], -p[0] * y[1] + p[1] - jnp.sin(y[0])])


def estimate(members: int) -> Any:
    sampler = UniformRandomSampler(min_limits=[math.pi / 6 - math.pi, -10], max_limits=[math.pi / 6 + math.pi, 10])
    solver = JaxSolver(
        t_span=(0, 1000), t_steps=100, t_eval=(950, 1000), rtol=1e-8, atol=1e-6, cache_dir=None, device="cpu"
    )
    return BasinStabilityEstimator(Pendulum({"damping": 0.1, "torque": 0.5}), sampler, n=members, solver=solver).run()


if __name__ == "__main__":
    estimate(int(sys.argv[1]))  # compiles
    began = time.perf_counter()
    found = estimate(int(sys.argv[1]))
    print(
        json.dumps({"seconds": time.perf_counter() - began, "shares": str(found.get("basin_stability", found))[:200]})
    )
