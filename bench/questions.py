"""What counting attractors and the three searches cost, beside plain runs of the same studies. On one thread."""

from typing import Any

from measure import ROOT, ask

ONE = ("--threads=1", "--set=analysis.audit=false")

FAULT = (ROOT / "configs/bench/fault.toml").read_text()
WELLS = """
equations = "x[i]' = x[i] - x[i]^3 + 0.1*(x[i+1] - x[i])"
indices = { i = 20 }
initial.x = 0.9
"""
PEAK = """
equations = "x' = v; v' = -w^2*x"
parameters.w = { lognormal = [0, 0.1] }
initial = { x = 0, v = { normal = [0, 1] } }
solver.t_end = 12
"""


def count_attractors() -> None:
    study = (ROOT / "configs/studies/toggle-switch.toml").read_text()

    def best(*flags: str) -> Any:
        runs = (ask("run", study, *ONE, "--set=analysis.reversals=false", *flags) for _ in range(3))
        return min(runs, key=lambda summary: summary["run"]["integrate_seconds"])

    counted = best()
    # The same number of members, judged but not counted.
    plain = best("--set=starts=1", f"--set=samples={counted['members']}")
    steps = counted["run"]["steps"] / counted["members"]
    bare = best("--set=starts=1", "--set=samples=100000", "--set=analysis.fates=false", "--set=solver.t_end=50")
    each = [one["run"]["integrate_seconds"] / one["run"]["steps"] for one in (counted, plain, bare)]
    print(f"starts: {counted['members'] / counted['run']['integrate_seconds']:.3g} members/s, of {steps:.0f} steps;")
    print(f"  a step costs {each[0] / each[1]:.2f} times one without counting, {each[0] / each[2]:.2f} without fates")


def search(command: str, study: str, *flags: str) -> Any:
    summary = ask(command, study, *ONE, *flags)
    run = summary["run"]
    share = run["kernel_seconds"] / run["search_seconds"]
    print(f"{command}: {run['members']:,} members in {run['search_seconds']:.2f} s, {share:.0%} in the kernels")
    return summary


def main() -> None:
    count_attractors()
    search("critical", FAULT, "--vary=cleared=0.1:4", "--of=ever(a > pi)")
    search("resilience", WELLS)
    found = search("risk", PEAK, "--of=path_max(x) > 6.5")
    error = (found["ci95"][1] - found["ci95"][0]) / 2 / found["probability"]
    print(f"  {found['probability']:.3g} within {error:.0%}, for which sampling needs", end=" ")
    print(f"{(1.96 / error) ** 2 / found['probability']:.2g} members")


if __name__ == "__main__":
    main()
