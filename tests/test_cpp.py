# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds tests/cpp and runs it at every SIMD level. CI repeats that under the sanitizers."""

import os
import subprocess
from pathlib import Path

import pytest

BUILD = Path(__file__).parents[1] / "build"


def succeed(*command, **environment):
    done = subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def program():
    succeed("cmake", "--build", BUILD, "--target", "afdmim-tests", CCACHE_BASEDIR=str(BUILD.parent))
    return BUILD / "tests/cpp/afdmim-tests"


def test_kernels(program, simd):
    succeed(program, AFDMIM_SIMD=simd)
