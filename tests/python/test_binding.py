import math
import pickle
import signal
import subprocess
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import synbasin
import xarray as xr
from scipy.linalg import expm

DECAY = {"equations": "x' = -k*x", "solver": {"dt": 0.01, "t_end": 1}, "analysis": {"fates": False}}


def test_a_file_gives_tables(source):
    result = synbasin.run(source / "configs/studies/bistable.toml", set={"samples": 20_000})
    fates = result.tables["fates"].set_index("kind")
    assert fates.loc["cycle", "fraction"] == pytest.approx(0.75, abs=0.01)
    assert fates["count"].sum() == result.summary["members"] == 20_000
    assert fates["count"].dtype == np.int64
    assert "settle on a cycle" in result._repr_html_()


def test_every_kind_of_table_supplies_members():
    frame = pd.DataFrame({"k": [1, 2, 3], "x": [1.0, 2.0, 4.0]})
    for given in (
        {"members": frame},
        {"members": frame.to_dict("list")},
        {"members": frame.to_records(index=False)},
        {"members": frame.to_numpy(), "columns": ["k", "x"]},
    ):
        arrays = synbasin.run(DECAY, save_members=True, **given).arrays
        np.testing.assert_array_equal(arrays["members-inputs"], frame)
        np.testing.assert_allclose(arrays["members-last"][:, 1], frame.x * np.exp(-frame.k), rtol=1e-7)


def test_an_ended_run_does_not_stand_for_another_table(tmp_path):
    for _ in range(2):
        result = synbasin.run(DECAY, members={"k": [1], "x": [2]}, output=tmp_path, resume=True)
        assert result.summary["final"]["x"]["mean"] == pytest.approx(2 / math.e)
    with pytest.raises(ValueError, match="the table's checksum"):
        synbasin.run(DECAY, members={"k": [1], "x": [3]}, output=tmp_path, resume=True)


def test_the_other_commands():
    series = synbasin.trace(DECAY | {"parameters": {"k": {"values": np.arange(3)}}, "initial": {"x": 1}}, 2).tables[
        "series"
    ]
    np.testing.assert_allclose(series.x, np.exp(-2 * series.t), rtol=1e-8)
    assert len(synbasin.equilibria("host-mutualism", infeasible=True).tables["equilibria"]) == 16
    folds = synbasin.thresholds({"equations": "x' = mu + x - x^3", "parameters": {"mu": 0}}, "mu", -1, 1)
    np.testing.assert_allclose(folds.tables["thresholds"].mu, [-2 / math.sqrt(27), 2 / math.sqrt(27)])
    atlas = synbasin.atlas("host-mutualism", set={"linearise_at": [], "solver.t_end": 30}).tables["atlas"]
    assert atlas["count"].sum() == 1728
    drawn = {"samples": 4096, "parameters.k": {"uniform": [0, 1]}, "initial.x": 1, "outcomes.left": "x"}
    assert synbasin.sensitivity(DECAY, "left", set=drawn).tables["sensitivity"].total[0] == pytest.approx(1, abs=0.1)


def test_bad_input_has_the_message_of_the_command_line(build):
    with pytest.raises(ValueError) as raised:
        synbasin.run("host-competition", set={"solver.t_ned": 1})
    words = [build / "synbasin", "run", "host-competition", "--set", "solver.t_ned=1"]
    assert subprocess.run(words, capture_output=True, text=True).stderr == f"error: {raised.value}\n"
    for members, cause in [
        ({"k": [1, np.nan], "x": [1, 1]}, "row 1"),
        ({"kk": [1]}, "'kk'"),
        ({"k": ["1"]}, "numbers"),
        (np.ones((2, 2)), "columns"),
    ]:
        with pytest.raises(ValueError, match=cause):
            synbasin.run(DECAY, members=members)


def test_other_threads_run_and_ctrl_c_stops_ready_to_resume(source, tmp_path):
    study = source / "configs/studies/bistable.toml"
    options = {"set": {"samples": 300_000}, "output": tmp_path, "threads": 1}
    under_way = threading.Event()

    def interrupt():
        under_way.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        synbasin.run(study, progress=lambda done, _: done and under_way.set(), **options)
    assert '"partial": true' in (tmp_path / "summary.json").read_text()
    for _ in range(2):
        assert synbasin.run(study, resume=True, **options).tables["fates"]["count"].sum() == 300_000


def test_a_nested_setting_leaves_the_other_keys():
    study = {
        "equations": "x' = -k*x + b",
        "parameters": {"k": 1, "b": 6},
        "initial": {"x": 0},
        "solver": {"dt": 0.01, "t_end": 1},
    }
    final = synbasin.trace(study, set={"parameters": {"k": 2}, "solver": {"t_end": 2}}).summary["final"]
    assert final["x"] == pytest.approx(3 * (1 - math.exp(-4)))


SITES = pd.DataFrame({"site": ["NA", "fen, north"], "k": [1.0, 2.0]})
FADING = {
    "equations": "x' = -k*x",
    "parameters": {"k": 1},
    "initial": {"x": {"values": [1, 3]}},
    "solver": {"t_end": 1, "rtol": 1e-9},
    "outcomes": {"area": "integral(x)"},
    "analysis": {"bands": 3},
}


@pytest.mark.parametrize("form", ["npy", "csv"])
@pytest.mark.parametrize("sites", [SITES, SITES.set_index("site")])
def test_a_pickled_result_keeps_its_labelled_members(form, sites):
    result = synbasin.run(FADING, members=sites, save_members=form)
    folder, text, stored = result.folder, repr(result), pickle.dumps(result)
    del result
    assert not folder.exists()
    copy = pickle.loads(pickle.dumps(pickle.loads(stored)))
    members = copy.members
    assert list(members["label"]) == [{1: "NA", 2: "fen, north"}[k] for k in members["inputs.k"]]
    k = members["inputs.k"]
    np.testing.assert_allclose(members["outcomes.area"], members["inputs.x"] * (1 - np.exp(-k)) / k, rtol=1e-7)
    assert repr(copy) == text and "<iframe" in copy._repr_html_()


def test_bands_and_maps_are_labelled_arrays():
    grids = {"parameters.k": {"grid": [1, 2, 3]}, "initial.x": {"grid": [1, 3, 5]}}
    result = synbasin.run(FADING, set=grids)
    assert float(result.bands.sel(t=0.5, name="x", statistic="max")) == pytest.approx(3 * math.exp(-0.5))
    assert float(result.map["outcomes.area"].sel(k=2, x=1.5)) == pytest.approx(0.75 * (1 - math.exp(-2)))
    with pytest.raises(synbasin.InputError, match="save_members=True"):
        _ = result.members


def test_a_large_map_is_lazy_and_has_coarser_levels(tmp_path):
    axes = {"a": {"grid": [0, 8200, 8201]}, "b": {"grid": [0, 8199, 8200]}}
    study = {"equations": "u' = u - u^3", "parameters": axes, "initial": {"u": "b - 0.5*a - 1000.25"}}
    for _ in range(2):
        result = synbasin.run(study | {"analysis": {"refine": True}}, output=tmp_path, overwrite=True, report=False)
    assert not result.map["fate"].variable._in_memory
    coarse = xr.open_dataset(tmp_path / "map.zarr", engine="zarr", group="every-8")["fate"]
    for part in (result.map["fate"].sel(a=slice(8000, None), b=slice(4900, 5200)), coarse):
        assert ((part == 0) == (part.b < 0.5 * part.a + 1000.25)).all()


def test_a_plane_has_each_points_period_and_exponent():
    # Hopf's normal form: a focus for m < 0, and then a circle that attracts at the rate 2m.
    axes = {"m": {"values": [-0.5, 0.2, 3]}, "w": {"values": [1, 2.5]}}
    equations = "g = m - x^2 - y^2; x' = g*x - w*y; y' = g*y + w*x"
    plane = synbasin.run({"equations": equations, "parameters": axes, "initial": {"x": 1, "y": 0}}).map
    m, w = xr.broadcast(plane.m, plane.w)
    xr.testing.assert_allclose(plane["lyapunov"], m.where(m < 0, -2 * m), rtol=2e-3)
    xr.testing.assert_allclose(plane["period"], (2 * math.pi / w).where(m > 0), rtol=1e-4)


def test_a_graph_or_a_sparse_matrix_couples_the_nodes():
    graph = nx.DiGraph([("c", "a", {"weight": 2.0}), ("a", "b", {"weight": 0.5})])
    matrix = nx.to_scipy_sparse_array(graph)
    start = np.array([1.0, 2.0, 4.0])
    for labels, coupling in ((graph, graph), (list(graph), matrix)):
        study = {
            "equations": "x[i]' = sum(j, A[i, j]*x[j])",
            "indices": {"i": labels, "j": "i"},
            "parameters": {"A": coupling},
            "initial": {"x": start},
            "solver": {"t_end": 1},
            "analysis": {"fates": False},
        }
        final = synbasin.run(study).summary["final"]
        assert [final[f"x[{node}]"]["mean"] for node in graph] == pytest.approx(expm(matrix.toarray()) @ start)


def test_data_may_be_a_dated_series_or_an_array():
    rain = pd.Series([0.0, 4.0, 0.0], index=pd.to_datetime(["2024-02-28", "2024-02-29", "2024-03-02"]))
    for series in (rain, np.array([[0, 0], [1, 4], [3, 0]])):
        study = {"equations": "x' = rain(t)", "data": {"rain": series}, "initial": {"x": 0}, "solver": {"t_end": 3}}
        assert synbasin.run(study, set={"analysis.fates": False}).summary["final"]["x"]["mean"] == pytest.approx(6)


def test_the_three_searches():
    allee = {"equations": "x' = x*(1 - x)*(x - a)", "parameters": {"a": 0.3}, "initial": {"x": 0.8}}
    assert synbasin.critical(allee, "a", 0.1, 0.9).summary["critical"]["mean"] == pytest.approx(0.8, abs=1e-5)
    shock = synbasin.resilience(allee, along="x", scale={"x": 0.1}).summary["fates"][0]["shock"]
    assert shock["size"] == pytest.approx(7, rel=1e-4)
    doubt = {"parameters.a": {"normal": [0.3, 0.1]}, "solver.t_end": 5}
    rare = synbasin.risk(allee, "x < 0.8", set=doubt).summary["probability"]
    assert rare == pytest.approx(math.erfc(5 / math.sqrt(2)) / 2, rel=0.2)
