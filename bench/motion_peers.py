"""Noise and maps, as a user of Numba or diffrax would write them. Each function returns a mean over the members."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Sde(NamedTuple):
    """x' = drift(x) + (added + scaled*x)*w, by Itô's rule, with drift(x) = linear*x + cubic*x^3."""

    linear: float
    cubic: float
    added: float
    scaled: float
    start: float
    t_end: float


MeanSquare = Callable[[int, int], float]  # at t_end, from the steps and the members


def numba_sde(sde: Sde, order: int) -> MeanSquare:
    """Euler and Maruyama's method, or Platen's explicit one of weak order 2."""
    import numba

    linear, cubic, added, scaled, start, t_end = sde

    def mean_square(steps: int, members: int) -> float:
        h, root, total = t_end / steps, math.sqrt(t_end / steps), 0.0
        for _member in numba.prange(members):
            x = start
            for _ in range(steps):
                dw = root * np.random.standard_normal()  # noqa: NPY002, since a Generator is not safe in threads
                a, b = x * (linear + cubic * x * x), added + scaled * x
                y = x + a * h + b * dw
                if order == 2:
                    y += (y * (linear + cubic * y * y) - a) * h / 2 + scaled * (a * h * dw + b * (dw * dw - h)) / 2
                x = y
            total += x * x
        return total / members

    compiled: MeanSquare = numba.njit(parallel=True, fastmath=True)(mean_square)
    return compiled


def diffrax_sde(sde: Sde, method: str) -> MeanSquare:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    # Heun's method follows Stratonovich's rule.
    linear = sde.linear - (sde.scaled**2 / 2 if method == "Heun" else 0)

    def square(key: Any, steps: int) -> Any:
        drift = diffrax.ODETerm(lambda _t, x, _: x * (linear + sde.cubic * x * x))
        noise = diffrax.ControlTerm(lambda _t, x, _: sde.added + sde.scaled * x, diffrax.UnsafeBrownianPath((), key))
        terms, solver = diffrax.MultiTerm(drift, noise), getattr(diffrax, method)()
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": steps + 1, "throw": False}
        return diffrax.diffeqsolve(terms, solver, 0, sde.t_end, sde.t_end / steps, sde.start, **options).ys[0] ** 2

    squares = jax.jit(jax.vmap(square, (0, None)), static_argnums=1)
    return lambda steps, members: float(squares(jax.random.split(jax.random.key(1), members), steps).mean())


def numba_maps() -> dict[str, Callable[[int, int], float]]:
    import numba

    def henon(steps: int, members: int) -> float:
        total = 0.0
        for member in numba.prange(members):
            x, y = 0.1 * member / members, 0.0
            for _ in range(steps):
                x, y = 1 - 1.4 * x * x + y, 0.3 * x
            total += x
        return total / members

    def ricker(steps: int, members: int) -> float:
        total = 0.0
        for member in numba.prange(members):
            x = 0.1 + 0.1 * member / members
            for _ in range(steps):
                x *= math.exp(3 * (1 - x))
            total += x
        return total / members

    return {one.__name__: numba.njit(parallel=True, fastmath=True)(one) for one in (henon, ricker)}
