"""Basins of attraction and reversal times of ODE ensembles.

Each command takes a study: a file, the name of a built-in model, or a dictionary with the keys of a study file.
Bad input raises InputError, which is a ValueError.
"""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _core, _study
from ._core import InputError
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "InputError",
    "Options",
    "Result",
    "atlas",
    "critical",
    "equilibria",
    "resilience",
    "risk",
    "run",
    "sensitivity",
    "thresholds",
    "trace",
]
__version__ = _core.version()


class Options(TypedDict, total=False):
    """The keyword arguments that all commands share."""

    set: Mapping[str, Any]  # overrides, such as {"parameters.u1": 0.7}
    members: _study.Members  # a table whose rows set parameters and starts
    columns: Sequence[str]  # the names of a plain array's columns
    output: str | os.PathLike[str]  # by default a temporary folder that lasts as long as the result
    overwrite: bool
    report: bool
    backend: Literal["auto", "cpu", "cuda"]
    threads: int
    devices: Sequence[int]
    progress: bool | Callable[[int, int], None]  # by default shown in a terminal or a notebook


class _Bar:
    shown = False

    def __call__(self, done: int, total: int) -> None:
        if total > 0:
            self.shown = True
            print(f"\r[{'#' * (30 * done // total):-<30}] {done / total:4.0%}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.shown:
            print("\r" + " " * 37 + "\r", end="", file=sys.stderr, flush=True)


def _choose(given: Options, resume: bool = False) -> _core.Options:
    if resume and "output" not in given:
        raise InputError("resume needs the output folder of the earlier run.")
    if unknown := given.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    if given.get("backend", "auto") not in _core.Backend.__members__:
        raise InputError(f"backend must be auto, cpu or cuda, not {given['backend']!r}.")
    options = _core.Options()
    options.backend = _core.Backend[given.get("backend", "auto")]
    options.threads = given.get("threads", 0)
    options.devices = list(given.get("devices", []))
    options.resume = resume
    options.overwrite = given.get("overwrite", False)
    options.report = given.get("report", True)
    options.notice = lambda message: print(f"note: {message}", file=sys.stderr)
    return options


def _perform(
    command: Callable[..., _core.Result],
    source: _study.Source,
    arguments: Sequence[Any],
    given: Options,
    options: _core.Options | None = None,
) -> Result:
    options = options or _choose(given)
    study = _study.read(source, given.get("set", {}), given.get("members"), given.get("columns"))
    temporary = "output" not in given
    options.output = folder = Path(tempfile.mkdtemp(prefix="synbasin-") if temporary else given["output"]).absolute()
    progress = given.get("progress", sys.stderr.isatty() or "ipykernel" in sys.modules)
    bar = _Bar()
    try:
        found = command(
            study, *arguments, options, progress if callable(progress) else bar if progress else lambda *_: None
        )
    except BaseException:
        if temporary:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    finally:
        bar.clear()
    result = Result(found, folder, temporary)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=3)
    return result


def run(
    study: _study.Source,
    *,
    save_members: bool | Literal["npy", "csv"] = False,
    resume: bool = False,
    **options: "Unpack[Options]",
) -> Result:
    """Integrates every member. After Ctrl-C, a run with an `output` folder can `resume`."""
    chosen = _choose(options, resume)
    chosen.save_members = "npy" if save_members is True else save_members or ""
    return _perform(_core.run, study, [], options, chosen)


def trace(study: _study.Source, member: int = 0, **options: "Unpack[Options]") -> Result:
    """One member to t_end: its time series and every reversal."""
    if member < 0:
        raise InputError(f"there is no member {member}. Members are numbered from 0.")
    return _perform(_core.trace, study, [int(member)], options)


def equilibria(study: _study.Source, *, infeasible: bool = False, **options: "Unpack[Options]") -> Result:
    """The equilibria, their stability, and a certificate of global stability where one is found."""
    return _perform(_core.equilibria, study, [infeasible], options)


def thresholds(
    study: _study.Source, parameter: str, first: float, last: float, cycles: bool = False, **options: "Unpack[Options]"
) -> Result:
    """Where the set of stable equilibria, and with `cycles` of stable cycles, changes from `first` to `last`."""
    command = _core.thresholds_with_cycles if cycles else _core.thresholds
    return _perform(command, study, [parameter, first, last], options)


def atlas(study: _study.Source, rates: Sequence[str] = (), **options: "Unpack[Options]") -> Result:
    """The reversals in the 576 orderings of four starts and four `rates`: by default a1 to a4."""
    return _perform(_core.atlas, study, [list(rates)], options)


def sensitivity(study: _study.Source, of: str, **options: "Unpack[Options]") -> Result:
    """Sobol indices of an outcome's name, "fate:ID", "fate:KIND" or "reversal:BEFORE,AFTER"."""
    return _perform(_core.sensitivity, study, [of], options)


def critical(
    study: _study.Source,
    name: str,
    first: float,
    last: float,
    *,
    of: str = "",
    resume: bool = False,
    **options: "Unpack[Options]",
) -> Result:
    """For each member, the first value of a parameter or a start at which its fate, or the condition `of`, changes."""
    return _perform(_core.critical, study, [name, first, last, of], options, _choose(options, resume))


def resilience(
    study: _study.Source,
    *,
    along: Sequence[str] = (),
    scale: Mapping[str, float] | None = None,
    resume: bool = False,
    **options: "Unpack[Options]",
) -> Result:
    """For each attractor: the smallest shock that leaves its basin, the edge state, and the linear measures."""
    names = [along] if isinstance(along, str) else list(along)
    return _perform(_core.resilience, study, [names, dict(scale or {})], options, _choose(options, resume))


def risk(study: _study.Source, of: str, *, resume: bool = False, **options: "Unpack[Options]") -> Result:
    """The probability of a comparison, or of an outcome that is one, however small."""
    return _perform(_core.risk, study, [of], options, _choose(options, resume))
