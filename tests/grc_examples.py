# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles the GRC examples, for the tests that run them."""

import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def compile_examples(folder, *names):
    """Run grcc once on examples/NAME.grc, and give the scripts that it wrote in `folder`.

    Each example's ID must be its name.
    """
    command = [sys.executable, shutil.which("grcc"), "--output", folder]
    command += [EXAMPLES / f"{name}.grc" for name in names]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return [folder / f"{name}.py" for name in names]
