import ctypes
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray

from isocline import InputError, load, map_fates

VARY = {"K": (0.2, 6, 120), "d": (0.1, 1, 100)}
UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


@pytest.fixture(scope="module")
def whole():
    return map_fates("rosenzweig-macarthur", VARY)


def assert_same(a, b):
    assert np.array_equal(a.cells, b.cells)
    assert np.array_equal(a.quantity("period"), b.quantity("period"), equal_nan=True)


def test_a_killed_run_resumes_and_opens_in_xarray(tmp_path, whole):
    path, parts = tmp_path / "map.nc", tmp_path / "map.nc.parts"
    script = (
        "import isocline, sys, time\n"
        f"isocline.map_fates('rosenzweig-macarthur', {VARY}, file=sys.argv[1], "
        "progress=lambda _: time.sleep(0.1))"
    )
    process = subprocess.Popen([sys.executable, "-c", script, path])
    while len(list(parts.glob("*.npz"))) < 5 and process.poll() is None:
        time.sleep(0.02)
    process.kill()
    process.wait()
    kept, computed = len(list(parts.glob("*.npz"))), []
    with pytest.raises(InputError, match="another model"):
        map_fates(load("rosenzweig-macarthur").with_values({"r": 1}), VARY, file=path)
    assert_same(map_fates("rosenzweig-macarthur", VARY, file=path, progress=computed.append), whole)
    assert 0 < len(computed) <= 65 - kept
    assert not parts.exists()
    assert_same(map_fates("rosenzweig-macarthur", VARY, file=path), whole)
    with xarray.open_dataset(path) as data:
        assert np.array_equal(data["regime"].transpose("K", "d"), whole.cells)
        assert data["means"].sel(state="N").max() > 1
        assert (data.attrs["isocline_map_format"], "[equations]" in data.attrs["model"]) == (
            1,
            True,
        )


def test_someone_else_s_file_is_left_alone(tmp_path):
    path = tmp_path / "data.nc"
    path.write_text("mine")
    with pytest.raises(InputError, match="something else"):
        map_fates("rosenzweig-macarthur", VARY, file=path)
    assert path.read_text() == "mine"


@pytest.mark.skipif(UNDER_WINE, reason="Dask waits for ever for Windows' coarse clock")
def test_a_cluster_survives_the_loss_of_a_worker(whole):
    import psutil
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim, heard = psutil.Process(cluster.workers[0].pid), []

        def progress(message):
            heard.append(message)
            if len(heard) == 10:
                victim.kill()

        assert len(client.nthreads()) == 2
        found = map_fates(
            "rosenzweig-macarthur", VARY, scheduler=cluster.scheduler_address, progress=progress
        )
    assert len(heard) > 10
    assert_same(found, whole)
