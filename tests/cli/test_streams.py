import errno
import io
import os
import subprocess
import sys

import pytest

from isocline.cli.main import main


def into_closed_pipe(arguments, folder, *, errors_too=False):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        return subprocess.run(
            [sys.executable, "-m", "isocline", *arguments.split()],
            stdin=subprocess.DEVNULL,
            stdout=pipe,
            stderr=pipe if errors_too else subprocess.PIPE,
            cwd=folder,
        )


@pytest.mark.parametrize("arguments", ["--help", "models", "models --json"])
def test_a_closed_pipe_ends_quietly(arguments, tmp_path):
    done = into_closed_pipe(arguments, tmp_path)
    assert (done.returncode, done.stderr) == (0, b"")


def test_without_a_reader_the_file_is_still_saved_and_the_status_is_true(tmp_path):
    command = "bifurcations constant-harvest --vary H=0.1:0.4 --out h.csv"
    assert into_closed_pipe(command, tmp_path, errors_too=True).returncode == 0
    assert (tmp_path / "h.csv").exists()
    assert into_closed_pipe("equilibria nothing", tmp_path, errors_too=True).returncode == 2


@pytest.mark.parametrize(
    ("number", "status", "said"),
    [(errno.EINVAL, 0, ""), (errno.ENOSPC, 2, "Error: the output cannot be written: why.\n")],
)
def test_lost_output_is_an_error_unless_the_reader_left(capsys, number, status, said):
    class Failing(io.StringIO):
        def flush(self):
            raise OSError(number, "why")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", Failing())
        assert main(["models"]) == status
    assert capsys.readouterr().err == said
