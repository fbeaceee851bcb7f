"""Each peer's solvers for the Lorenz sweep: from an array of rho to the states at t = 1, on every core."""

import ctypes
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Solvers = Iterator[tuple[str, Callable[[Array], Array]]]  # each with the name of its method

BUILD = Path(__file__).parents[1] / "build"
CORES = len(os.sched_getaffinity(0))
STEPS = [50, 100, 200, 400, 800, 1600]
TOLERANCES = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-12]


def on_every_core(solve: Callable[[Array], Array]) -> Callable[[Array], Array]:
    def share(rho: Array) -> Array:
        with ThreadPoolExecutor(CORES) as pool:
            return np.concatenate(list(pool.map(solve, np.array_split(rho, CORES))))

    return share


def in_batches(solve: Callable[[Array], Array], size: int, rho: Array) -> Array:
    padded = np.resize(rho, -(-len(rho) // size) * size)
    return np.concatenate([solve(batch) for batch in padded.reshape(-1, size)])[: len(rho)]


def odeint_library() -> ctypes.CDLL:
    return ctypes.CDLL(str(BUILD / "bench/libodeint_peer.so"))


def odeint() -> Solvers:
    def solve(steps: int, tolerance: float, rho: Array) -> Array:
        ends = np.empty((len(rho), 3))
        odeint_library().odeint_lorenz(
            rho.ctypes, ends.ctypes, ctypes.c_long(len(rho)), steps, ctypes.c_double(tolerance)
        )
        return ends

    yield from (("RK4", partial(solve, steps, 0)) for steps in STEPS)
    yield from (("dopri5", partial(solve, 0, tolerance)) for tolerance in TOLERANCES)


def numba() -> Solvers:
    import numba as nb

    def rates(x: float, y: float, z: float, rho: float) -> tuple[float, float, float]:
        return 10 * (y - x), x * (rho - z) - y, x * y - 8 / 3 * z

    f = nb.njit(inline="always", fastmath=True)(rates)

    def loop(steps: int, rho: Array) -> Array:
        ends = np.empty((len(rho), 3))
        h = 1 / steps
        for k in nb.prange(len(rho)):
            x, y, z, r = 1.0, 0.0, 0.0, rho[k]
            for _ in range(steps):
                a = f(x, y, z, r)
                b = f(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2], r)
                c = f(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2], r)
                d = f(x + h * c[0], y + h * c[1], z + h * c[2], r)
                x += h / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
                y += h / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
                z += h / 6 * (a[2] + 2 * b[2] + 2 * c[2] + d[2])
            ends[k, 0], ends[k, 1], ends[k, 2] = x, y, z
        return ends

    solve = nb.njit(parallel=True, fastmath=True)(loop)
    yield from (("RK4", partial(solve, steps)) for steps in STEPS)


def diffrax() -> Solvers:
    import diffrax as dx
    import jax

    jax.config.update("jax_enable_x64", True)
    term = dx.ODETerm(lambda _, u, rho: (10 * (u[1] - u[0]), u[0] * (rho - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]))

    def member(tolerance: float, rho: Any) -> Any:
        control = dx.PIDController(rtol=tolerance, atol=tolerance)
        return dx.diffeqsolve(
            term,
            dx.Tsit5(),
            0.0,
            1.0,
            0.01,
            (1.0, 0.0, 0.0),
            rho,
            stepsize_controller=control,
            adjoint=dx.ForwardMode(),
            throw=False,
        ).ys

    compiled = jax.jit(jax.vmap(member, in_axes=(None, 0)))

    def batch(tolerance: float, rho: Array) -> Array:
        return np.hstack(compiled(tolerance, rho))

    # Batches that fit the cache run faster than one large one.
    yield from (
        ("Tsit5", on_every_core(partial(in_batches, partial(batch, tolerance), 1024))) for tolerance in TOLERANCES
    )
