# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks other processes about GNU Radio, so that an import that crashes cannot stop the doctor."""

import shutil
import subprocess
from pathlib import Path


class ProbeError(OSError):
    """A command failed. The message is the last line of its ``output``."""

    def __init__(self, output: str) -> None:
        super().__init__(output.strip().rpartition("\n")[2])
        self.output = output


def output_of(*command: str) -> str:
    """The last line of a command's standard output."""
    try:
        # Run from the root so that a gnuradio folder in the working directory is not imported.
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120, cwd="/"
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ProbeError(str(error)) from None
    if done.returncode < 0:
        raise ProbeError(f"{command[0]} crashed with signal {-done.returncode}")
    if done.returncode:
        raise ProbeError(done.stderr)
    return done.stdout.strip().rpartition("\n")[2]


def evaluate(python: str, imports: str, expression: str) -> str:
    return output_of(python, "-c", f"{imports}; print({expression})")


def config_info(fact: str) -> str:
    return output_of("gnuradio-config-info", f"--{fact}")


def grc_python() -> str:
    """The interpreter that GRC starts on, which also runs its flowgraphs."""
    launcher = shutil.which("gnuradio-companion")
    if launcher is None:
        raise ProbeError("gnuradio-companion is not on PATH")
    first_line = Path(launcher).read_text(errors="replace").partition("\n")[0]
    words = first_line.removeprefix("#!").split()
    return next((word for word in words if "python" in Path(word).name), "python3")


def grc_block_folders() -> list[Path]:
    """Where GRC looks for blocks, in its own words: the rules differ between releases."""
    paths = evaluate(
        grc_python(),
        "from gnuradio import gr; from gnuradio.grc.core.Config import Config",
        "':'.join(Config(gr.version(), prefs=gr.prefs()).block_paths)",
    )
    return [Path(path).resolve() for path in paths.split(":") if path]
