import gc
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_worker
from routes import assert_same, normals, quiet_test

from tmmd import _progress
from tmmd._geometry import landmarks
from tmmd._input import held, rows


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cluster_does_the_work_and_survives_a_lost_worker(monkeypatch, tmp_path):
    # Only some of the rows are kept, so there is a third pass, in which the worker is lost.
    monkeypatch.setattr(held, "HELD_CELLS", 1000)
    monkeypatch.setattr(landmarks, "LEARNING_ROWS", 500)
    x, y = normals(0, 4500, 3500)
    expected = quiet_test(x, y, n_landmarks=24)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 1000)
    monkeypatch.setattr(landmarks, "KEPT_CELLS", 0)

    def read(block):
        get_worker()  # fails off the cluster
        with (tmp_path / "reads").open("a") as log:
            log.write(f"{os.getpid()}\n")
        if (tmp_path / "reads").read_text().count("\n") > 12:
            try:
                (tmp_path / "lost").touch(exist_ok=False)
            except FileExistsError:
                return block
            os._exit(1)
        return block

    lazy = [da.from_array(a, chunks=(1500, -1)).map_blocks(read, meta=a[:0]) for a in (x, y)]
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster):
        result = quiet_test(*lazy, n_landmarks=24)
    assert (tmp_path / "lost").exists()
    assert_same(result, expected)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_chunk_that_fails_leaves_nothing_on_the_cluster():
    def read(block, block_id=None):
        if block_id[0] == 1:
            raise OSError("The disk is gone.")
        return block

    x, y = normals(0, 200, 200)
    lazy = da.from_array(x, chunks=(50, -1)).map_blocks(read, meta=x[:0])
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        with pytest.raises(OSError, match="disk is gone"):
            quiet_test(lazy, y)
        for _ in range(100):  # futures are released by the client's own thread
            gc.collect()
            if not client.futures:
                break
            time.sleep(0.05)
        assert not client.futures


def test_dask_data_are_never_in_memory_at_once(monkeypatch):
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 500)
    shapes, read = [], rows._read
    monkeypatch.setattr(rows, "_read", lambda b, *rest: shapes.append(b.shape) or read(b, *rest))
    monkeypatch.setattr(landmarks, "KEPT_CELLS", 0)
    x, y = da.random.default_rng(0).normal(size=(2, 3000, 4), chunks=(1, 250, 4))
    assert quiet_test(x, y + 1, n_landmarks=16, standardize=True).pvalue == 0.001
    # One number for each row, such as its distance from the centre, may be held whole.
    assert max(size for size, width in shapes if width > 1) <= 512


def test_only_long_runs_show_progress(monkeypatch, capsys):
    quiet_test(*normals())
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 0)
    assert np.isfinite(quiet_test(*normals(), n_resamples=5000).pvalue)
    assert "Permutations" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_an_interrupt_stops_a_long_run():
    script = """
        import signal, numpy as np, tmmd, tmmd._progress
        signal.signal(signal.SIGINT, signal.default_int_handler)
        tmmd._progress.PATIENCE_SECONDS = 0
        tmmd.two_sample(*np.random.default_rng(0).normal(size=(2, 500, 5)), n_resamples=10**8)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=subprocess.PIPE) as child:
        try:
            child.stderr.read(1)  # the bar has appeared
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()
