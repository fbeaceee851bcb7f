"""Noise beside diffrax and Numba at equal weak error, and maps beside Numba. All use every core."""

import math
from functools import partial
from typing import Any

from install import install
from measure import ask, seconds_of
from motion_peers import MeanSquare, Sde, diffrax_sde, numba_maps, numba_sde
from scipy.integrate import quad

PLAIN = "analysis = { fates = false, reversals = false, audit = false }\n"
WANTED_ERROR = 1e-3
MEMBERS = 1_000_000


def run_sde(sde: Sde, steps: int, members: int) -> Any:
    rate = f"x*({sde.linear} + {sde.cubic}*x^2) + ({sde.added} + {sde.scaled}*x)*w"
    study = f'equations = "x\' = {rate}"\nnoise = ["w"]\nsamples = {members}\ninitial.x = {sde.start}\n{PLAIN}'
    return ask("run", study + f"solver = {{ t_end = {sde.t_end}, dt = {sde.t_end / steps} }}")


def our_mean_square(sde: Sde, steps: int, members: int) -> float:
    end = run_sde(sde, steps, members).get("final", {}).get("x", {})
    return float(end.get("mean", math.inf) ** 2 + end.get("sd", 0) ** 2)


def steps_needed(mean_square: MeanSquare, order: int, exact: float) -> int:
    """Sampling would hide the wanted error, so it is reached by the method's order from the last that is thrice it."""
    steps, needed = 4, 4.0
    while not (error := abs(mean_square(steps, MEMBERS) / exact - 1)) < 3 * WANTED_ERROR:
        needed = steps * (error / WANTED_ERROR) ** (1 / order) if error < 0.2 else 2 * steps
        steps *= 2
    return math.ceil(needed)


def compare_noise(name: str, sde: Sde, exact: float) -> None:
    steps = steps_needed(partial(our_mean_square, sde), 2, exact)
    ours = min(run_sde(sde, steps, MEMBERS)["run"]["integrate_seconds"] for _ in range(3)) / MEMBERS
    print(f"{name}: {steps} steps, {1e9 * ours:.0f} ns a member", flush=True)
    peers = {f"Numba, order {order}": (numba_sde(sde, order), order) for order in (1, 2)}
    peers["diffrax, Heun"] = diffrax_sde(sde, "Heun"), 2 if sde.scaled == 0 else 1
    for label, (mean_square, order) in peers.items():
        steps = steps_needed(mean_square, order, exact)
        members = 20_000_000 // steps
        theirs = seconds_of(partial(mean_square, steps, members)) / members
        print(f"  {label}: {steps} steps, {theirs / ours:.1f} times as long", flush=True)


def compare_maps() -> None:
    steps, members = 2000, 200_000
    studies = {
        "henon": ("x(t+1) = 1 - 1.4*x^2 + y; y(t+1) = 0.3*x", f"x = {{ grid = [0, 0.1, {members}] }}, y = 0"),
        "ricker": ("x(t+1) = x*exp(3*(1 - x))", f"x = {{ grid = [0.1, 0.2, {members}] }}"),
    }
    for name, peer in numba_maps().items():
        study = 'equations = "{}"\ninitial = {{ {} }}\nsolver.t_end = {}\n{}'.format(*studies[name], steps, PLAIN)
        ours = min(ask("run", study)["run"]["integrate_seconds"] for _ in range(3))
        theirs = seconds_of(partial(peer, steps, members))
        print(f"{name}: {steps * members / ours:.3g} iterations/s; Numba takes {theirs / ours:.1f} times as long")


def main() -> None:
    for package in ("numba", "diffrax"):
        if obstacle := install(package):
            raise SystemExit(f"{package}: {obstacle}")
    compare_maps()
    compare_noise("geometric Brownian motion", Sde(0.3, 0, 0, 0.1, 1, 10), math.exp(6.1))

    # By t = 20 the square has Boltzmann's law.
    def moment(power: int) -> float:
        return float(quad(lambda x: x**power * math.exp(4 * x**2 - 2 * x**4), -4, 4)[0])

    compare_noise("double well", Sde(1, -1, 0.5, 0, -1, 20), moment(2) / moment(0))


if __name__ == "__main__":
    main()
