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
Column = NDArray[np.float64] | list[str]

_SECTIONS = {"parameters", "initial", "solver", "analysis", "outcomes", "indices", "data"}


def is_graph(value: Any) -> bool:
    """As NetworkX has them. Neither it nor SciPy is imported, so neither need be installed."""
    return hasattr(value, "is_directed") and hasattr(value, "edges")


def edges_of_graph(graph: Any) -> dict[str, Any]:
    edges = [[str(one), str(other), weight] for one, other, weight in graph.edges(data="weight")]
    is_weighted = any(edge[2] is not None for edge in edges)
    for one, other, weight in edges:
        if is_weighted and weight is None:
            raise _core.InputError(f"the edge from {one!r} to {other!r} has no weight, and others have.")
    return {"edges": [edge if is_weighted else edge[:2] for edge in edges], "directed": graph.is_directed()}


def edges_of_matrix(matrix: Any) -> dict[str, Any]:
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    rows = zip(entries.row.tolist(), entries.col.tolist(), entries.data.astype(float).tolist(), strict=True)
    return {"edges": [[row + 1, column + 1, weight] for row, column, weight in rows], "directed": True}


def with_labels(settings: Mapping[str, Any]) -> dict[str, Any]:
    """As an index, a graph stands for its nodes."""

    def labels(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: labels(item) for key, item in value.items()}
        return [str(node) for node in value] if is_graph(value) else value

    return {key: labels(value) if str(key).split(".")[0] == "indices" else value for key, value in settings.items()}


def to_numbers(values: Any) -> list[float]:
    """Dates and durations count in days from the earliest."""
    index = pd.Index(values)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        index = index - index.min()
    if isinstance(index, pd.TimedeltaIndex):
        index = (index - index.min()) / pd.Timedelta(days=1)
    try:
        return [float(value) for value in index.to_numpy(dtype=float, na_value=np.nan)]
    except (TypeError, ValueError) as error:
        raise _core.InputError(f"data must be numbers or dates: {error}") from None


def to_curve(value: Any) -> Any:
    """A series is of its index, and an array of two columns is of the first."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] == 2:
        value = {"at": value[:, 0], "values": value[:, 1]}
    if isinstance(value, pd.Series):
        value = {"values": value}
    if not isinstance(value, Mapping) or "values" not in value:
        return value
    points = {"at": value["values"].index, **value} if isinstance(value["values"], pd.Series) else value
    return {key: to_numbers(item) if key in ("at", "values") else item for key, item in points.items()}


def with_curves(settings: Mapping[str, Any]) -> dict[str, Any]:
    changed = dict(settings)
    for key, value in settings.items():
        if key == "data" and isinstance(value, Mapping | pd.DataFrame):
            changed[key] = {name: to_curve(curve) for name, curve in value.items()}
        elif str(key).startswith("data."):
            changed[key] = to_curve(value)
    return changed


def to_toml(value: Any) -> str:
    if is_graph(value):
        value = edges_of_graph(value)
    elif hasattr(value, "tocoo"):
        value = edges_of_matrix(value)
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


def is_text(values: Any) -> bool:
    return all(isinstance(value, str) for value in values)


def to_column(name: str, values: Any) -> Column:
    array = np.asarray(values)
    if array.ndim == 1 and array.dtype.kind in "fiub":
        return np.ascontiguousarray(array, dtype=np.float64)
    if array.ndim == 1 and is_text(array):
        return [str(value) for value in array]
    raise _core.InputError(f"the column {name!r} must be one list of real numbers, or of labels.")


def to_columns(members: Members, names: Sequence[str] | None) -> list[tuple[str, Column]]:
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
    columns = [(str(name), to_column(str(name), values)) for name, values in named]
    has_labels = any(isinstance(values, list) for _, values in columns)
    if isinstance(members, pd.DataFrame) and not has_labels and is_text(members.index):
        columns.append(("(index)", list(members.index)))
    return columns


def to_overrides(settings: Mapping[str, Any]) -> list[str]:
    """A section's keys are set one by one, so that its other keys stay."""
    overrides = []
    for key, value in settings.items():
        if key in _SECTIONS and isinstance(value, Mapping) and value:
            overrides += [f"{key}.{inner}={to_toml(item)}" for inner, item in value.items()]
        else:
            overrides.append(f"{key}={to_toml(value)}")
    return overrides


def read(
    source: Source, settings: Mapping[str, Any], members: Members | None, names: Sequence[str] | None
) -> _core.Study:
    overrides = to_overrides(with_curves(with_labels(settings)))
    columns = [] if members is None else to_columns(members, names)
    if not isinstance(source, Mapping):
        return _core.load(os.fspath(source), overrides, columns)
    keys = with_curves(with_labels(source))
    # The text of a study has a limit that long data would pass.
    data = to_overrides({"data": keys.pop("data")}) if "data" in keys else []
    text = "".join(f"{to_toml(str(key))} = {to_toml(value)}\n" for key, value in keys.items())
    return _core.parse(text, data + overrides, columns)
