"""The `toeplitzlda` package of Sosulski and Tangermann, which needs numpy 1 and so gets an environment of its own.

Run as a script in that environment, this file scores each set of epochs whose path arrives on standard input.
"""

import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

REQUIREMENTS = ("toeplitzlda==0.4.1", "scikit-learn==1.5.2")  # it calls a method that later scikit-learns lack

# From training epochs (epochs, channels, samples), their labels and test epochs to the test epochs' scores.
Classifier = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def time_major(epochs: np.ndarray) -> np.ndarray:
    return epochs.swapaxes(1, 2).reshape(len(epochs), -1)


@contextmanager
def authors_toeplitz_lda() -> Iterator[Classifier]:
    """Installs the package in a temporary folder, and yields its classifier."""
    with tempfile.TemporaryDirectory() as folder:
        command, task = [_installed(Path(folder) / "environment"), "-I", __file__], Path(folder) / "task.npz"
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

            def classify(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
                np.savez(task, train=train, labels=labels, test=test)
                print(task, file=process.stdin, flush=True)
                if not (answer := process.stdout.readline()):
                    raise SystemExit("toeplitzlda failed, with the error above.")
                return np.array(answer.split(), dtype=float)

            yield classify


def _installed(folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    options = "--quiet", "--no-compile", "--disable-pip-version-check"
    if subprocess.run([python, "-I", "-m", "pip", "install", *options, *REQUIREMENTS], check=False).returncode:
        raise SystemExit("toeplitzlda cannot be installed. It needs a network, and Python 3.11 or 3.12.")
    return python


def _serve() -> None:
    from toeplitzlda.classification import ToeplitzLDA

    for line in sys.stdin:
        with np.load(line.strip()) as task:
            lda = ToeplitzLDA(n_channels=task["train"].shape[1])
            lda.fit(time_major(task["train"]), task["labels"])
            print(*lda.decision_function(time_major(task["test"])).tolist(), flush=True)


if __name__ == "__main__":
    _serve()
