# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own detector or estimator, in a link and on the command line."""

import json
import subprocess
import sys
import threading
import traceback
import warnings

import numpy as np
import pytest
from dask_cluster import WORKER, scheduler
from gnuradio import otfs
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._sim.workers import _run_elsewhere
from test_sim_command import sim  # noqa: F401

SMALL = {"delay_bins": 16, "doppler_bins": 8, "sample_rate": 240e3}
LINE = "--delay-bins 16 --doppler-bins 8 --sample-rate 240k --snr 6"
MINE = """
from gnuradio import otfs
print(open("ran", "a").close())

class Odd(Exception):
    def __init__(self, a, b):
        super().__init__(a + b)

def linear(r):
    return otfs.detect(r.seen, r.frame, r.paths, r.noise_var, method="lmmse").llr

def faulty(r):
    return int("the slip")

def odd(r):
    raise Odd("the ", "slip")
"""


def errors(link, workers=1, snr_db=8, frames=30):
    sweep = otfs.Sweep(link, snr_db, frames=frames).run(workers=workers)
    return sweep.points[0].bit_errors


def through(method):
    """A closure that holds something which cannot be pickled."""
    lock = threading.Lock()

    def detector(r):
        with lock:
            given = r.seen, r.frame, r.paths, r.noise_var, r.constellation
            return otfs.detect(*given, method, pilots=r.pilots).llr

    return detector


@pytest.mark.parametrize("csi", [{}, {"csi": "estimated", "pilots": "embedded"}])
def test_a_closure_counts_as_the_built_in_detector_on_two_workers(csi):
    link = otfs.Link(**SMALL, **csi, detector="lmmse")
    ours = errors(link)
    assert ours > 100
    assert errors(link.replace(detector=through("lmmse")), 2) == pytest.approx(
        ours, abs=3
    )


def dense_lmmse(r):
    h = otfs.channel_matrix(r.frame, r.paths).toarray()
    w = np.linalg.solve(h.conj().T @ h + r.noise_var * np.eye(h.shape[1]), h.conj().T)
    gain = np.einsum("ij,ji->i", w, h).real
    return otfs.demap(w @ r.seen.ravel() / gain, 1 / gain - 1, r.constellation)


def test_a_dense_lmmse_detector_counts_as_the_built_in_one():
    link = otfs.Link(**SMALL, guard="zp", channel="EVA", detector="lmmse")
    theirs = errors(link.replace(detector=dense_lmmse), 2)
    assert theirs == pytest.approx(errors(link), rel=0.02)


def test_under_a_code_it_gets_priors_and_feeds_the_decoder():
    had_priors = set()

    def slicer(r):
        had_priors.add(r.priors is not None)
        return otfs.demap(r.seen.ravel(), r.noise_var, r.constellation)

    link = otfs.Link(channel="awgn", code="ldpc", detector=slicer)
    assert (errors(link, snr_db=3, frames=4), had_priors) == (0, {False})
    assert errors(link, snr_db=-2, frames=1) > 0
    assert had_priors == {False, True}


@pytest.mark.parametrize("pilots", ["frame", "embedded"])
def test_an_estimator_may_answer_in_three_ways(pilots):
    link = otfs.Link(**SMALL, csi="estimated", pilots=pilots, guard="cp", detector="ep")
    ours = errors(link)
    for estimator in (
        lambda r: otfs.estimate_channel(r.seen, r.pilots),
        lambda r: (r.paths, r.noise_var),
        lambda r: r.paths,
    ):
        assert errors(link.replace(estimator=estimator), 2) == pytest.approx(
            ours, rel=0.1
        )
    negated = link.replace(
        estimator=lambda r: otfs.Paths(r.paths.delays, r.paths.dopplers, -r.paths.gains)
    )
    (point,) = otfs.Sweep(negated, 40, frames=60).run(workers=1).points
    assert point.ber > 0.9
    assert point.estimation_error == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda r: r.seen, "an Estimate, Paths, or"),
        (
            lambda r: otfs.Paths([0], [0], np.ones((2, 1, 1))),
            r"gains of the shape \[1, 1",
        ),
        (lambda r: (r.paths, np.nan), "one noise variance"),
    ],
)
def test_a_wrong_answer_of_an_estimator_is_refused(answer, message):
    with pytest.raises(ValueError, match=f"<lambda> must return {message}"):
        errors(otfs.Link(**SMALL, estimator=answer))


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_keeps_its_type_and_the_users_line(workers):
    with pytest.raises(ZeroDivisionError) as caught:
        errors(otfs.Link(**SMALL, detector=lambda r: 1 // 0), workers)
    assert "in <lambda>" in "".join(traceback.format_exception(caught.value))


def test_an_error_that_cannot_be_pickled_is_left_behind_whole():
    class Local(Exception):
        pass

    def detector(r):
        raise Local("the slip")

    with pytest.raises(RuntimeError, match="Local: the slip") as caught:
        _run_elsewhere(otfs.Link(**SMALL, detector=detector), 8, 0, 0, 1)
    assert caught.value.__context__ is None


def test_workers_start_beside_another_thread_with_no_warning():
    link, done = otfs.Link(**SMALL), threading.Event()
    threading.Thread(target=done.wait, daemon=True).start()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", module="multiprocessing")
        assert errors(link, 2, frames=4) == errors(link, frames=4)
    done.set()
    assert [str(each.message) for each in caught if "fork" in str(each.message)] == []


@pytest.mark.parametrize(("name", "line"), [("faulty", 13), ("odd", 16)])
@pytest.mark.parametrize("workers", ["1", "2"])
def test_the_command_shows_the_users_traceback(
    tmp_path, monkeypatch, capsys, name, line, workers
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(MINE)
    assert main(["sim", "--detector", f"my.py:{name}", "--workers", workers]) == 1
    shown = capsys.readouterr().err.removeprefix("None\n")  # which the file prints
    assert f'my.py", line {line}, in {name}' in shown.splitlines()[1]
    assert "the slip" in shown.splitlines()[-1]


@pytest.mark.parametrize("source", ["def f(:\n", "x = float('the slip')\n"])
def test_so_it_does_for_an_error_in_loading_the_file(sim, tmp_path, source):  # noqa: F811
    (tmp_path / "my.py").write_text(source)
    assert 'my.py", line 1' in sim("--estimator my.py:f", status=1).err


def test_a_result_names_the_function_and_never_runs_it(sim, tmp_path):  # noqa: F811
    (tmp_path / "my.py").write_text(MINE)
    sim(f"{LINE} --detector my.py:linear --frames 3 --output r.json")
    (tmp_path / "ran").unlink()
    assert otfs.Sweep.load("r.json").settings["detector"] == "my.py:linear"
    assert main(["plot", "r.json", "--output", "r.svg"]) == 0
    assert "give --detector again" in sim("--resume r.json --frames 6", status=2).err
    with pytest.raises(ValueError, match="the function itself"):
        otfs.Link(detector="my.py:linear")
    assert not (tmp_path / "ran").exists()

    other = "--resume r.json --frames 6 --detector my.py:faulty"
    assert "my.py:linear, not my.py:faulty" in sim(other, status=2).err
    resumed = sim("--resume r.json --frames 6 --detector my.py:linear --json").out
    (point,) = json.loads(resumed)["points"]
    assert point["bit_errors"] == errors(otfs.Link(**SMALL, detector="lmmse"), 1, 6, 6)


def test_python_resumes_when_it_is_given_the_function_again(tmp_path):
    link = otfs.Link(**SMALL, detector=through("ep"))
    otfs.Sweep(link, 8, frames=2).run(workers=1, output=tmp_path / "r.csv")
    loaded = otfs.Sweep.load(tmp_path / "r.csv", detector=through("ep"))
    assert loaded.extended(frames=30).run(workers=1).points[0].bit_errors == errors(link)


def test_dask_workers_need_no_copy_of_the_code(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(MINE)
    (tmp_path / "elsewhere").mkdir()
    method = "lmmse"
    link = otfs.Link(
        **SMALL,
        detector=lambda r: (
            otfs.detect(r.seen, r.frame, r.paths, r.noise_var, method=method).llr
        ),
    )
    with scheduler() as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-c", WORKER, address, "a"]
        with subprocess.Popen(command, cwd=tmp_path / "elsewhere") as worker:
            try:
                found = otfs.Sweep(link, 8, frames=30).run(scheduler=address)
                status = main(
                    ["sim", "--detector", "my.py:faulty", "--scheduler", address]
                )
            finally:
                worker.kill()
    assert found.points[0].bit_errors == errors(link)
    assert status == 1
    assert "line 13, in faulty" in capsys.readouterr().err
