import inspect
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest

import dgstab

COMMAND = Path(sys.executable).parent / "dgstab"


def test_rows_are_those_of_the_command_line_and_go_into_pandas():
    rows = dgstab.dtmax(pattern="tri", order=np.arange(1, 4), scheme="br2", penalty=2, no_proof=True)
    line = "dtmax --pattern tri --order 1..3 --scheme br2 --penalty 2 --no-proof --format json"
    assert rows == json.loads(subprocess.check_output([COMMAND, *line.split()]))["results"]
    assert pandas.DataFrame(rows).order.tolist() == [1, 2, 3]


def test_the_threshold_on_squares_is_the_closed_form():
    rows = dgstab.penalty(pattern="quad", order=range(1, 5), penalty="uniform", threads=1)
    assert [row["penalty_min"] for row in rows] == pytest.approx([1, 3, 6, 10])


def test_bad_input_raises_and_idle_options_warn():
    with pytest.raises(ValueError, match="--order 99"):
        dgstab.dtmax(order=99)
    with pytest.raises(TypeError, match="did you mean 'order'"):
        dgstab.dtmax(ordre=1)
    with pytest.warns(UserWarning, match="--upwind has no effect"):
        dgstab.dtmax(order=1, upwind=0.5)
    assert "jump_speed" in inspect.signature(dgstab.dtmax).parameters
    assert "polynomial degree" in dgstab.dtmax.__doc__


@pytest.mark.parametrize(
    "case",
    [{}, {"scheme": "ldg"}, {"c": 0.01}, {"scheme": "cg"}, {"equation": "acoustics"}, {"velocity": (1, 0.3)}],
)
def test_the_symbol_has_the_eigenvalues_of_the_spectrum(case):
    ours = np.linalg.eigvals(dgstab.symbol(theta=(0.7, -1.9), pattern="tri", order=2, **case))
    rows = dgstab.spectrum(theta=(0.7, -1.9), pattern="tri", order=2, **case)
    listed = np.array([row["re"] + 1j * row["im"] for row in rows])
    assert len(ours) == len(listed)
    assert abs(ours[:, None] - listed).min(axis=0).max() < 1e-9 * abs(listed).max()


def test_a_figure_shows_and_saves(tmp_path):
    figure = dgstab.figure(dgstab.dtmax, order=[1, 2, 3])
    figure.save(tmp_path / "steps.svg")
    assert figure._repr_png_().startswith(b"\x89PNG") and len(figure.rows) == 3
    assert "<svg" in (tmp_path / "steps.svg").read_text()


def test_another_thread_can_interrupt_a_long_call():
    # The timer only runs if the GIL is free. The sweep would take hours.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        dgstab.dtmax(pattern="tet", order=5, angle="60..120:0.001")
    for _ in range(600):
        before = time.process_time()
        time.sleep(0.1)
        if time.process_time() - before < 0.01:
            break
    else:
        pytest.fail("the work went on")
    assert dgstab.dtmax(order=1)[0]["stable"]


def step(order):
    return dgstab.dtmax(order=order)[0]["dt_max"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_gets_threads_of_its_own():
    here = [step(1), step(2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(step, [1, 2]).get(300) == here
