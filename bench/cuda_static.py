"""Registers, spills and instructions per step of the CUDA kernels, read from their machine code. It needs no GPU.

The hot loop is the shortest way round the stepping kernel's control flow through a mark set at each step:
a step on which no observer has anything to do. The tests' executor then runs each kernel, and counts what it does.
All of it is printed, and the figures for sm_90 in double precision go to build/cuda-static.json.
"""

import heapq
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path

from install import install

DOUBLE = re.compile(r"D(FMA|ADD|MUL|SETP|MNMX)|MUFU\.\w+64H|F2F.*F64|I2F.*F64|F2I.*F64")
SINGLE = re.compile(r"F(FMA|ADD|MUL|SETP|SET|MNMX|CHK)|MUFU")


@dataclass
class Instruction:
    operation: str
    successors: list[int]


def read_kernel(listing: str) -> list[Instruction]:
    text = listing.split(".text.synbasin_run:")[1].split(".section")[0]
    labels: dict[str, int] = {}
    lines: list[tuple[str, str, str]] = []
    for line in text.splitlines():
        if label := re.match(r"(\S+):$", line):
            labels[label[1]] = len(lines)
        elif found := re.search(r"\*/\s+(@\S+ )?\s*([A-Z][\w.]*)(.*);", line):
            lines.append((found[1] or "", found[2], found[3]))
    kernel = []
    for place, (guard, operation, operands) in enumerate(lines):
        jumps = operation.startswith("BRA")
        targets = [labels[name] for name in re.findall(r"`\((\S+)\)", operands)] if jumps else []
        conditional = guard or ".DIV" in operation or (jumps and re.search(r"P\d", operands.split("`")[0]))
        falls = conditional or not operation.startswith(("BRA", "EXIT", "RET"))
        kernel.append(Instruction(operation, targets + ([place + 1] if falls and place + 1 < len(lines) else [])))
    return kernel


def is_float(operation: str) -> bool:
    return bool(DOUBLE.match(operation) or SINGLE.match(operation))


def shortest_loop(kernel: list[Instruction], start: int) -> list[str]:
    """A call is to a slow path, and is avoided."""
    before: dict[int, int] = {}
    queue = [(0, following, start) for following in kernel[start].successors]
    while queue and start not in before:
        cost, place, origin = heapq.heappop(queue)
        if place not in before:
            before[place] = origin
            operation = kernel[place].operation
            cost += 100_000 if operation.startswith("CALL") else 1
            for following in kernel[place].successors:
                heapq.heappush(queue, (cost, following, place))
    path = [before[start]] if start in before else []
    while path and path[-1] != start:
        path.append(before[path[-1]])
    return [kernel[place].operation for place in path]


def hot_loop(kernel: list[Instruction]) -> list[str]:
    marks = [place for place, instruction in enumerate(kernel) if instruction.operation.startswith("PMTRIG")]
    loop = min(filter(None, (shortest_loop(kernel, place) for place in marks)), key=len)
    (mark,) = (operation for operation in loop if operation.startswith("PMTRIG"))
    loop.remove(mark)
    return loop


def find_nvdisasm() -> str:
    if found := shutil.which("nvdisasm"):
        return found
    if obstacle := install("nvidia-cuda-nvdisasm"):
        sys.exit(f"nvdisasm is not on the PATH, and cannot be installed: {obstacle}")
    return str(next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm")))


def count_on_executor(program: Path) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = json.loads(subprocess.check_output([program], text=True))
    print(f"\n{'':<20}" + "".join(f"{workload:>15}" for workload in found))
    for figure in next(iter(found.values())):
        values = (counts[figure] for counts in found.values())
        print(f"{figure:<20}" + "".join(f"{'-' if value is None else format(value, '.6g'):>15}" for value in values))
    return found


def main() -> None:
    build = Path(__file__).parents[1] / "build"
    writer = build / "bench/write_cubins"
    if not writer.exists():
        sys.exit("This needs a build with the CUDA Toolkit.")
    machine_code = {}
    nvdisasm = find_nvdisasm()
    row = "{:<10} {:<9} {:<7} {:>9} {:>12} {:>7} {:>7} {:>6}".format
    print(row("workload", "precision", "target", "registers", "spill bytes", "double", "single", "other"))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([writer, folder], check=True)
        for cubin in sorted(Path(folder).glob("*.cubin")):
            workload, precision, architecture = cubin.stem.split()
            log = cubin.with_suffix(".log").read_text().split("Function properties for synbasin_run")[1]
            spills, registers = re.findall(r"(\d+) bytes spill stores.*?Used (\d+) registers", log, re.S)[0]
            loop = hot_loop(read_kernel(subprocess.check_output([nvdisasm, "-c", cubin], text=True)))
            doubles = sum(bool(DOUBLE.match(operation)) for operation in loop)
            floats = sum(map(is_float, loop))
            target = f"sm_{int(architecture)}"
            print(row(workload, precision, target, registers, spills, doubles, floats - doubles, len(loop) - floats))
            if (precision, target) == ("double", "sm_90"):
                machine_code[workload] = {"registers": int(registers), "spill_bytes": int(spills)}
    found = count_on_executor(build / "bench/count_instructions")
    report = {workload: counts | machine_code.get(workload, {}) for workload, counts in found.items()}
    (build / "cuda-static.json").write_text(json.dumps(report, indent=2) + "\n")


if __name__ == "__main__":
    main()
