"""From Python values to a study."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core

Source = str | os.PathLike[str] | Mapping[str, Any]
Members = pd.DataFrame | Mapping[str, Any] | NDArray[Any]


def to_toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{to_toml(str(key))} = {to_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    raise _core.InputError(f"a study cannot hold {value!r}.")


def to_columns(members: Members, names: Sequence[str] | None) -> list[tuple[str, NDArray[np.float64]]]:
    named: list[tuple[Any, Any]]
    if not isinstance(members, np.ndarray):
        named = list(members.items())
    elif members.dtype.names:
        named = [(name, members[name]) for name in members.dtype.names]
    elif names is not None and members.ndim == 2 and members.shape[1] == len(names):
        named = list(zip(names, members.T, strict=True))
    else:
        raise _core.InputError("a plain array of members needs a row for each, and columns=[...] to name each column.")
    if not named:
        raise _core.InputError("the table of members has no columns.")
    columns = []
    for name, values in named:
        array = np.asarray(values)
        if array.ndim != 1 or array.dtype.kind not in "fiub":
            raise _core.InputError(f"the column {name!r} must be one list of real numbers.")
        columns.append((str(name), np.ascontiguousarray(array, dtype=np.float64)))
    return columns


def read(
    source: Source, settings: Mapping[str, Any], members: Members | None, names: Sequence[str] | None
) -> _core.Study:
    overrides = [f"{key}={to_toml(value)}" for key, value in settings.items()]
    columns = [] if members is None else to_columns(members, names)
    if not isinstance(source, Mapping):
        return _core.load(os.fspath(source), overrides, columns)
    text = "".join(f"{to_toml(str(key))} = {to_toml(value)}\n" for key, value in source.items())
    return _core.parse(text, overrides, columns)
