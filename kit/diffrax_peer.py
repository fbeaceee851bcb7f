"""diffrax on one workload, at a given error: diffrax_peer.py REQUEST.json

The request has the workload's name, rows of inputs, their exact ends, the error to reach and the members to time.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

TOLERANCES = [10 ** (-k / 2) for k in range(6, 29)]


class Workload(NamedTuple):
    rates: Callable[[Any, Any], Any]  # of the state and the inputs
    start: Callable[[Any], Any]
    t_end: float


def lorenz(state: Any, inputs: Any) -> Any:
    x, y, z = state
    return 10 * (y - x), x * (inputs[0] - z) - y, x * y - 8 / 3 * z


def predation(state: Any, _: Any) -> Any:
    a, b, c, d = state
    return (
        a * (0.88 - 0.88 / 4.4 * a - 0.45 * b + 1.65 * c),
        b * (0.48 - 0.48 / 1.6 * b + 0.18 * a + 0.72 * d),
        c * (2.1 - 2.1 / 3.5 * c - 0.22 * d),
        d * (1.4 - 1.4 * d + 0.33 * c),
    )


def bistable(state: Any, _: Any) -> Any:
    x, y, z, w = state
    eaten = 0.6 * x * y / (0.25 + x)
    return (
        x * (1 - x + z) - eaten,
        0.5 * eaten - y * (0.1 + 0.05 * y),
        z * (2 - 0.6 * z - w),
        w * (2 - 0.6 * w - 0.8 * z),
    )


def pendulum(state: Any, _: Any) -> Any:
    theta, v = state
    return v, 0.5 - 0.1 * v - jnp.sin(theta)


def ring(state: Any, _: Any) -> Any:
    a, w = state
    flow = jnp.sin(jnp.roll(a, -1) - a)
    return w, 9 * (flow - jnp.roll(flow, 1)) - 0.1 * w


WORKLOADS = {
    "lorenz": Workload(lorenz, lambda _: (1.0, 0.0, 0.0), 1),
    "predation": Workload(predation, tuple, 10),
    "bistable": Workload(bistable, tuple, 100),
    "pendulum": Workload(pendulum, tuple, 100),
    "ring200": Workload(ring, lambda inputs: (inputs[0] * jnp.sin(jnp.arange(1.0, 201)), jnp.zeros(200)), 5),
}


def compile_solver(workload: Workload) -> Any:
    term = diffrax.ODETerm(lambda _, state, inputs: workload.rates(state, inputs))

    def member(tolerance: float, inputs: Any) -> Any:
        solution = diffrax.diffeqsolve(
            term,
            diffrax.Tsit5(),
            0.0,
            workload.t_end,
            0.01,
            workload.start(inputs),
            inputs,
            stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=tolerance),
            adjoint=diffrax.ForwardMode(),
            max_steps=1 << 16,
            throw=False,
        )
        return jnp.concatenate([end.ravel() for end in solution.ys])

    return jax.jit(jax.vmap(member, in_axes=(None, 0)))


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    request = json.loads(Path(sys.argv[1]).read_text())
    solve = compile_solver(WORKLOADS[request["workload"]])
    inputs = np.array(request["inputs"])
    for tolerance in TOLERANCES:
        error = float(np.abs(np.asarray(solve(tolerance, inputs)) - np.array(request["exact"])).mean())
        if error <= request["error"]:
            break
    members = jnp.asarray(np.resize(inputs, (request["members"], inputs.shape[1])))
    times = []
    # The first call compiles.
    for _ in range(2):
        began = time.perf_counter()
        solve(tolerance, members).block_until_ready()
        times.append(time.perf_counter() - began)
    print(json.dumps({"seconds": min(times), "error": error, "device": jax.devices()[0].device_kind}))


if __name__ == "__main__":
    main()
