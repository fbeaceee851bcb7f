from collections.abc import Callable
from enum import Enum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_Columns = list[tuple[str, NDArray[np.float64] | list[str]]]
_Watcher = Callable[[int, int], None]

class InputError(ValueError): ...
class Study: ...

class Backend(Enum):
    auto = 0
    cpu = 1
    cuda = 2

class Options:
    backend: Backend
    threads: int
    devices: list[int]
    output: Path
    overwrite: bool
    report: bool
    resume: bool
    save_members: str
    notice: Callable[[str], None]

class Result:
    json: str
    text: str
    warnings: list[str]
    def tables(self) -> dict[str, dict[str, bytes | list[str]]]: ...

def version() -> str: ...
def load(source: str, overrides: list[str], columns: _Columns, /) -> Study: ...
def parse(text: str, overrides: list[str], columns: _Columns, /) -> Study: ...
def run(study: Study, options: Options, watch: _Watcher, /) -> Result: ...
def trace(study: Study, member: int, options: Options, watch: _Watcher, /) -> Result: ...
def equilibria(study: Study, infeasible: bool, options: Options, watch: _Watcher, /) -> Result: ...
def thresholds(study: Study, name: str, first: float, last: float, options: Options, watch: _Watcher, /) -> Result: ...
def thresholds_with_cycles(
    study: Study, name: str, first: float, last: float, options: Options, watch: _Watcher, /
) -> Result: ...
def atlas(study: Study, rates: list[str], options: Options, watch: _Watcher, /) -> Result: ...
def sensitivity(study: Study, of: str, options: Options, watch: _Watcher, /) -> Result: ...
def critical(
    study: Study, name: str, first: float, last: float, of: str, options: Options, watch: _Watcher, /
) -> Result: ...
def resilience(
    study: Study, along: list[str], scales: dict[str, float], options: Options, watch: _Watcher, /
) -> Result: ...
def risk(study: Study, of: str, options: Options, watch: _Watcher, /) -> Result: ...
