"""What a command returns."""

import html
import json
import shutil
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core

_WHOLE_COLUMNS = {"id", "count", "members", "censored", "case", "branch", "index"}


def _to_frame(columns: dict[str, bytes | list[str]]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {name: np.frombuffer(data) if isinstance(data, bytes) else data for name, data in columns.items()}
    )
    # A user's variable may have one of these names too.
    whole = [name for name in _WHOLE_COLUMNS & set(columns) if (frame[name] % 1 == 0).all()]
    return frame.astype(dict.fromkeys(whole, np.int64))


class Result:
    """`summary` is summary.json, `tables` the CSV files and `arrays` the .npy files. docs/outputs.md lists them."""

    def __init__(self, result: _core.Result, folder: Path, temporary: bool) -> None:
        self._result = result
        self.summary: dict[str, Any] = json.loads(result.json)
        self.folder = folder
        if temporary:
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)

    def _files(self, suffix: str) -> list[Path]:
        names = self.summary["run"].get("files", [])
        return [self.folder / name for name in names if name.endswith(suffix)]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        held = self._result.tables()
        if held:
            return {name: _to_frame(columns) for name, columns in held.items()}
        # A run that had already ended has them only on disk.
        saved = [path for path in self._files(".csv") if not path.name.startswith(("figure-", "members"))]
        return {path.stem: pd.read_csv(path, float_precision="round_trip") for path in saved}

    @cached_property
    def arrays(self) -> dict[str, NDArray[Any]]:
        """Mapped from disk, so they may be larger than memory."""
        return {path.stem: np.load(path, mmap_mode="r") for path in self._files(".npy")}

    def __repr__(self) -> str:
        return self._result.text

    def _repr_html_(self) -> str | None:
        for page in self._files("report.html"):
            # A frame keeps the report's style and script apart from the notebook's.
            source = html.escape(page.read_text(encoding="utf-8"))
            return (
                f'<iframe srcdoc="{source}" sandbox="allow-scripts" style="width:100%;height:720px;border:0"></iframe>'
            )
        return None
