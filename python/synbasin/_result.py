"""What a command returns."""

import atexit
import html
import json
import shutil
import weakref
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core

if TYPE_CHECKING:
    import xarray as xr

_WHOLE_COLUMNS = {"id", "count", "members", "censored", "case", "branch", "index"}


def _to_frame(columns: dict[str, bytes | list[str]]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {name: np.frombuffer(data) if isinstance(data, bytes) else data for name, data in columns.items()}
    )
    # A user's variable may have one of these names too.
    whole = [name for name in _WHOLE_COLUMNS & set(columns) if (frame[name] % 1 == 0).all()]
    return frame.astype(dict.fromkeys(whole, np.int64))


def _read_csv(path: Path) -> pd.DataFrame:
    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    frame = pd.read_csv(path) if is_exact else pd.read_csv(path, float_precision="round_trip")
    # A label or a name may read "NA", or "007".
    text = {"labels": "label", "members": "label", "map-axes": "axis"}.get(path.stem)
    if text is not None and text in frame:
        frame[text] = pd.read_csv(path, usecols=[text], dtype=str, keep_default_na=False)[text]
    return frame


class Result:
    """`summary` is summary.json, `tables` the CSV files and `arrays` the .npy files. docs/outputs.md lists them."""

    def __init__(self, result: _core.Result, folder: Path, temporary: bool) -> None:
        self._result = result
        self._text = result.text
        self.summary: dict[str, Any] = json.loads(result.json)
        self.folder = folder
        if temporary and self._files(".zarr"):
            # A lazy map, and any array cut from it, reads the folder for as long as it lives.
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
        elif temporary:
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)

    def _files(self, suffix: str) -> list[Path]:
        names = self.summary["run"].get("files", [])
        return [self.folder / name for name in names if name.endswith(suffix)]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        held = self._result.tables()
        if held:
            streamed = {path.stem: _read_csv(path) for path in self._files("attractors.csv")}
            return {name: _to_frame(columns) for name, columns in held.items()} | streamed
        # A run that had already ended has them only on disk.
        saved = [path for path in self._files(".csv") if not path.name.startswith(("figure-", "members"))]
        return {path.stem: _read_csv(path) for path in saved}

    @cached_property
    def arrays(self) -> dict[str, NDArray[Any]]:
        """Mapped from disk, so they may be larger than memory."""
        return {path.stem: np.load(path, mmap_mode="r") for path in self._files(".npy")}

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each member, with the columns of members.csv."""
        for path in self._files("members.csv"):
            return _read_csv(path).set_index("member")
        if "members-fate" not in self.arrays:
            raise _core.InputError("the members were not saved. Run with save_members=True.")
        columns: dict[str, Any] = {"fate": self.arrays["members-fate"]}
        if "members_per_label" in self.summary:
            columns["label"] = self.tables["labels"]["label"].repeat(self.summary["members_per_label"]).to_numpy()
        for group, names in self.summary["member_columns"].items():
            columns |= {f"{group}.{name}": self.arrays[f"members-{group}"][:, k] for k, name in enumerate(names)}
        return pd.DataFrame(columns).rename_axis("member")

    @cached_property
    def bands(self) -> "xr.DataArray":
        """By `t`, `name` and `statistic`, whose values are the columns of bands.csv."""
        import xarray as xr

        if "bands" not in self.summary:
            raise _core.InputError('there are no bands. Run with set={"analysis.bands": 101}.')
        values = self.tables["bands"].drop(columns=["t", "variable"])
        bands = self.summary["bands"]
        axes = {"t": bands["t"], "name": list(bands["variables"]), "statistic": list(values.columns)}
        return xr.DataArray(values.to_numpy().reshape([len(axis) for axis in axes.values()]), list(axes.items()))

    @cached_property
    def map(self) -> "xr.Dataset":
        """`fate` and each other layer that the study has, over its axes. A large map is read only as it is used."""
        import xarray as xr

        if "map" not in self.summary:
            raise _core.InputError("there is no map. It needs a study with two grids, and one member at each point.")
        for path in self._files(".zarr"):
            return xr.open_dataset(path, engine="zarr", cache=False)
        names = [axis["name"] for axis in self.summary["map"].get("stacked", []) + self.summary["map"]["axes"]]
        points = self.tables["map-axes"]
        layers = {key.removeprefix("map-"): array for key, array in self.arrays.items() if key.startswith("map-")}
        if (outcomes := layers.pop("outcomes", None)) is not None:
            layers |= {f"outcomes.{name}": outcomes[..., k] for k, name in enumerate(self.summary["map"]["outcomes"])}
        return xr.Dataset(
            {key: (names, layer) for key, layer in layers.items()},
            {name: points["value"][points["axis"] == name].to_numpy() for name in names},
        )

    @cached_property
    def _page(self) -> str | None:
        return next((page.read_text(encoding="utf-8") for page in self._files("report.html")), None)

    def __getstate__(self) -> dict[str, Any]:
        """A copy holds all that it shows, since the folder may not outlast the original."""
        held = {name: getattr(self, name) for name in ("summary", "folder", "tables", "_text", "_page")}
        held["arrays"] = {name: np.array(array) for name, array in self.arrays.items()}
        return held | ({"members": self.members} if self._files("members.csv") else {})

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str | None:
        if self._page is None:
            return None
        # A frame keeps the report's style and script apart from the notebook's.
        source = html.escape(self._page)
        return f'<iframe srcdoc="{source}" sandbox="allow-scripts" style="width:100%;height:720px;border:0"></iframe>'
