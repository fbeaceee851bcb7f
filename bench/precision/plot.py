"""Draws times.csv in the given folder, and prints each peer's time over that of "auto"."""

import csv
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

Curves = dict[str, dict[float, float]]  # by solver and error: nanoseconds a member
STYLES = {"auto": ("o-", "#0072b2"), "heyoka": ("s-", "#009e73"), "CVODE": ("D-", "#d55e00")}


def read(path: Path) -> dict[str, Curves]:
    """heyoka has its best batch size at each error."""
    models: dict[str, Curves] = {}
    for model, error, solver, _, time in csv.reader(path.read_text().splitlines()):
        curve = models.setdefault(model, {}).setdefault(solver.split()[0], {})
        curve[float(error)] = min(float(time), curve.get(float(error), float("inf")))
    return models


def main(folder: Path) -> None:
    models = read(folder / "times.csv")
    figure = Figure(figsize=(9, 5.6), layout="constrained")
    for place, (model, curves) in enumerate(models.items()):
        axes = figure.add_subplot(2, 3, place + 1, title=model, xlabel="error", ylabel="ns a member")
        for solver in sorted(STYLES.keys() & curves.keys()):
            style, colour = STYLES[solver]
            curve = curves[solver]
            axes.loglog(
                list(curve), list(curve.values()), style, color=colour, label=solver.replace("auto", "synbasin")
            )
            if solver != "auto":
                print(
                    model, solver, *(f"{error:g}: {time / curves['auto'][error]:.1f}" for error, time in curve.items())
                )
        axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(folder / "work-precision.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
