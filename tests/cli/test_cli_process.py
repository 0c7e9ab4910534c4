"""What shows only in a process of its own: imports, signals, terminals, pipes and memory."""

import gzip
import io
import json
import os
import pty
import resource
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import spingem

SPINGEM = [sys.executable, "-m", "spingem"]
ENDLESS = ["solve", "--size", "48", "--seed", "1", "--target", "-1e9", "--time-limit", "60"]


@pytest.mark.parametrize(
    "line", ["--help", "solve --size 8 --seed 1 --out a.npz", "solve ring.txt -n ising"]
)
def test_start_up_loads_nothing_heavy(tmp_path, line):
    (tmp_path / "ring.txt").write_text("1 2 1\n2 3 1\n3 4 1\n1 4 -1\n")
    command = [sys.executable, "-X", "importtime", "-m", "spingem", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {entry.rpartition("|")[2].strip().split(".")[0] for entry in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"scipy", "matplotlib", "pandas", "dask", "networkx", "dimod"}


def test_ctrl_c_on_a_terminal_prints_and_saves_the_best_state(tmp_path):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*SPINGEM, *ENDLESS, "--json", "--out", tmp_path / "a.npz"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a CI job
    ) as process:
        os.close(terminal)
        shown = b""
        while b"lowest energy" not in shown:  # the progress bar
            shown += (more := os.read(screen, 4096))
            assert more
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=30)
    os.close(screen)
    facts, saved = json.loads(out), spingem.load(tmp_path / "a.npz")
    assert (process.returncode, facts["stopped"]) == (130, "interrupt")
    assert facts["energy"] == saved.model.energy(saved.spins) < -48 * 48


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*SPINGEM, "generate", "--size", "200", "--seed", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert process.stdout.readline() == b"40000 79800\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def zip_bomb():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb:
        bomb.writestr("spins.npy", bytes(200 << 20))
    return file.getvalue()


def npy_claim():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    return file.getvalue()


BOMBS = {
    "header": (lambda: b"1000000000000 1\n1 2 1\n", "past the limit"),
    "sites past the memory": (lambda: b"99000000 1\n1 2 1\n", "GB of memory"),
    "gzip": (lambda: gzip.compress(b"1 2 1\n" * 1_000_000) * 2000, "unpacks to over"),
    "zip": (zip_bomb, "unpacks to over"),
    "npy": (npy_claim, "does not fit its shape"),
    "market": (lambda: b"%%MatrixMarket matrix array real general\n900000 900000\n1", "promises"),
    "one line": (lambda: b"1 " * 20_000_000, "line past the limit"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory holds on Linux only")
@pytest.mark.parametrize("name", BOMBS)
def test_bombs_are_refused_under_a_cap_on_memory_and_time(tmp_path, name):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    make, cause = BOMBS[name]
    (path := tmp_path / "bomb").write_bytes(make())
    done = subprocess.run(
        [*SPINGEM, "solve", path],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # its threads reserve address space
        preexec_fn=cap,
    )
    assert done.returncode == 2 and cause in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
