"""synbasin beside its peers, on the same cores and problems, at equal measured error. Writes results/peers."""

import ctypes
import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import lorenz_peers
import numpy as np
from install import install
from lorenz_peers import BUILD, CORES, STEPS, TOLERANCES, Array
from matplotlib.figure import Figure
from measure import ROOT, seconds_of
from scipy.integrate import solve_ivp

PROBES = np.linspace(0, 21, 65)
Curves = dict[tuple[str, str], list[tuple[float, float]]]  # by solver and method: error, and seconds for each member


def run(study: str, settings: list[str], *flags: str) -> Any:
    words = [str(BUILD / "synbasin"), "run", str(ROOT / "configs" / study), "--json", "--backend", "cpu", *flags]
    return json.loads(
        subprocess.run([*words, *(f"--set={setting}" for setting in settings)], capture_output=True, check=True).stdout
    )


def grid(members: int) -> str:
    return f"parameters.rho={{grid=[0,21,{members}]}}"


def exact_end(rho: float) -> Any:
    def rates(_: float, u: Array) -> list[float]:
        return [10 * (u[1] - u[0]), u[0] * (rho - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]]

    return solve_ivp(rates, (0, 1), [1, 0, 0], "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]


def measure_ours(reference: Array, curves: Curves) -> None:
    """The time includes sampling and the statistics, which the peers do not do."""
    settings = [("RK4", [f"solver.dt={1 / steps}"]) for steps in STEPS]
    settings += [("auto", ["solver.method=auto", f"solver.rtol={tol}", f"solver.atol={tol}"]) for tol in TOLERANCES]
    for method, setting in settings:
        with tempfile.TemporaryDirectory() as folder:
            run("bench/lorenz.toml", [*setting, grid(len(PROBES))], "-o", folder, "--save-members", "--no-report")
            error = np.abs(np.load(f"{folder}/members-last.npy")[:, 1:] - reference).max()
        seconds = min(run("bench/lorenz.toml", [*setting, grid(2**19)])["run"]["integrate_seconds"] for _ in range(3))
        curves.setdefault(("synbasin", method), []).append((error, seconds / 2**19))


def measure_peer(name: str, reference: Array, curves: Curves) -> None:
    rho = np.linspace(0, 21, 2**16)
    for method, solve in getattr(lorenz_peers, name)():
        error = np.abs(solve(PROBES) - reference).max()  # this also compiles
        curves.setdefault((name, method), []).append((error, seconds_of(partial(solve, rho)) / len(rho)))


def time_at(error: float, name: str, curves: Curves) -> float:
    """Of the solver's best method, between its measured points on logarithmic scales."""
    times = []
    for (solver, _), points in curves.items():
        errors, seconds = np.log(sorted(points)).T
        if solver == name and errors[0] <= np.log(error):
            times.append(float(np.exp(np.interp(np.log(error), errors, seconds))))
    return min(times, default=float("nan"))


def draw(curves: Curves, path: Path) -> None:
    colours = {
        "synbasin": "#0072b2",
        "odeint": "#e69f00",
        "diffrax": "#cc79a7",
        "numba": "#d55e00",
    }
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for index, ((name, method), points) in enumerate(curves.items()):
        errors, seconds = np.array(sorted(points)).T
        axes.loglog(
            errors, 1e9 * seconds, "o-" if index % 2 == 0 else "s--", color=colours[name], label=f"{name}, {method}"
        )
    axes.set(
        xlabel="largest error at t = 1", ylabel=f"nanoseconds a member, on {CORES} cores", title="The Lorenz sweep"
    )
    figure.legend(loc="outside right center", fontsize="small")
    figure.savefig(path)


def compare_processes() -> None:
    members = 2**22
    for name, size in [("lorenz", grid(members)), ("predation", f"samples={members}")]:
        ours = seconds_of(partial(run, f"bench/{name}.toml", [size]), 2)
        theirs = seconds_of(
            partial(lorenz_peers.odeint_library().run_odeint, name.encode(), ctypes.c_long(members), 1000, CORES), 1
        )
        print(
            f"{name}, {members:,} members: our whole process {ours:.2f} s, odeint {theirs:.1f} s: {theirs / ours:.1f}x"
        )


def compare_pendulum() -> None:
    for members in (100_000, 10_000):
        ours = seconds_of(partial(run, "studies/pendulum.toml", [f"samples={members}"]))
        print(f"pendulum, {members:,} members: our whole process {ours:.2f} s")
    if obstacle := install("pybasin[jax]"):
        print(f"pyBasin cannot be installed: {obstacle}")
        return
    printed = subprocess.check_output(
        [sys.executable, str(ROOT / "bench/pybasin_pendulum.py"), str(members)], text=True
    )
    theirs = json.loads(printed.splitlines()[-1])
    seconds = theirs["seconds"]
    print(f"pendulum, {members:,} members: pyBasin {seconds:.1f} s: {seconds / ours:.0f}x; {theirs['shares']}")


def main() -> None:
    reference = np.array([exact_end(rho) for rho in PROBES])
    curves: Curves = {}
    measure_ours(reference, curves)
    for name in ("odeint", "diffrax", "numba"):
        if obstacle := "" if name == "odeint" else install(name):
            print(f"{name} cannot be installed: {obstacle}")
        else:
            measure_peer(name, reference, curves)
    names = list(dict.fromkeys(name for name, _ in curves))
    print(f"Lorenz: nanoseconds a member on {CORES} cores\n{'error':>8}" + "".join(f"{name:>10}" for name in names))
    for error in (1e-4, 1e-6, 1e-8, 1e-10):
        print(f"{error:>8.0e}" + "".join(f"{1e9 * time_at(error, name, curves):>10.0f}" for name in names))
    folder = ROOT / "results/peers"
    folder.mkdir(parents=True, exist_ok=True)
    draw(curves, folder / "work-precision.svg")
    rows = [
        f'{name},"{method}",{error},{seconds}\n'
        for (name, method), points in curves.items()
        for error, seconds in points
    ]
    (folder / "work-precision.csv").write_text("solver,method,error,seconds_per_member\n" + "".join(rows))
    compare_processes()
    compare_pendulum()


if __name__ == "__main__":
    main()
