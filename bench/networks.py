"""Basin stability of power grids, beside Boost.odeint. Each figure is of one thread.

networks.py PROGRAM PEER               grids of 20, 200 and 2,000 nodes
networks.py PROGRAM PEER NODES LINES   a grid of your own: labels and P, and from and to; K is 5
networks.py --write FOLDER COUNT       saves a grid of so many nodes
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

STUDY = Path(__file__).parent.parent / "configs/studies/power-grid.toml"
# A larger grid has one node kicked, since all of them would take minutes.
MOST_KICKED = 500


def write_grid(folder: Path, count: int) -> tuple[Path, Path]:
    """Each new node joins its nearest, and some their second nearest too. Producers and consumers take turns."""
    rng = random.Random(count)
    places: list[tuple[float, float]] = []
    powers: list[int] = []
    lines = []
    while len(places) < count:
        x, y = rng.random(), rng.random()
        # A pair side by side, so that no region lacks power.
        for power, place in ((1, (x, y)), (-1, (x + 0.1 / math.sqrt(count), y))):
            gaps = sorted((math.dist(place, other), k) for k, other in enumerate(places))
            lines += [f"bus{k + 1},bus{len(places) + 1}\n" for _, k in gaps[: 2 if rng.random() < 0.4 else 1]]
            places.append(place)
            powers.append(power)
    files = folder / "power-grid-nodes.csv", folder / "power-grid-lines.csv"
    files[0].write_text("node,P\n" + "".join(f"bus{k + 1},{power}\n" for k, power in enumerate(powers)))
    files[1].write_text("from,to\n" + "".join(lines))
    return files


def measure(program: str, peer: str, nodes: Path, lines: Path) -> None:
    count, edges = (len(path.read_text().splitlines()) - 1 for path in (nodes, lines))
    settings = [f"indices.i={{csv='{nodes}'}}", f"parameters.P={{csv='{nodes}',column='P'}}", "parameters.K=5"]
    settings += [f"parameters.A={{edges='{lines}'}}", "analysis.audit=false"]
    kicks_all = count <= MOST_KICKED
    if kicks_all:
        settings.append(f"samples={max(4, 100_000 // count**2)}")
    else:
        settings += ["shock={add={'omega[bus1]'={uniform=[-15,15]}}}", "samples=32"]
    words = [program, "run", str(STUDY), "--threads", "1", "--backend", "cpu", "--json", "--no-report"]
    timed = ["env", "SYNBASIN_KERNEL=full", "time", "-f", "%M", *words, *(f"--set={one}" for one in settings)]
    # The second time nothing is compiled, so the memory is the program's own.
    first, done = (subprocess.run(timed, capture_output=True, text=True, check=True) for _ in range(2))
    summary = json.loads(done.stdout)
    run = summary["run"]
    ours = run["integrate_seconds"] / summary["members"]
    figures = [
        f"{1e9 * run['integrate_seconds'] / run['steps'] / edges:.1f} ns a step for each edge",
        f"{int(done.stderr.split()[-1]) / 1e3:.0f} MB",
        f"compiling {json.loads(first.stdout)['run']['compile_seconds']:.1f} s",
        f"settling {run['seconds'] - run['integrate_seconds']:.1f} s",
    ]
    if kicks_all:
        theirs = float(subprocess.run([peer, nodes, lines, "200"], capture_output=True, check=True).stdout)
        figures.append(f"{1e3 * ours:.3g} ms a kick, and the peer {theirs / ours:.1f} times that")
    print(f"{count} nodes, {edges} edges: {'; '.join(figures)}", flush=True)


def main() -> None:
    if sys.argv[1] == "--write":
        write_grid(Path(sys.argv[2]), int(sys.argv[3]))
    elif len(sys.argv) > 3:
        measure(sys.argv[1], sys.argv[2], Path(sys.argv[3]).resolve(), Path(sys.argv[4]).resolve())
    else:
        for count in (20, 200, 2000):
            with tempfile.TemporaryDirectory() as folder:
                measure(sys.argv[1], sys.argv[2], *write_grid(Path(folder), count))


if __name__ == "__main__":
    main()
