# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a failure or a slip of the hand loses nothing."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

StrPath = str | os.PathLike[str]


def check_not_input(output: StrPath, *inputs: StrPath) -> None:
    """Raise ValueError if `output` is one of `inputs`, under any name or link."""
    for source in inputs:
        if os.path.isfile(output) and os.path.exists(source) and os.path.samefile(output, source):
            raise ValueError(
                f"the output {os.fspath(output)} would overwrite the input {os.fspath(source)}; "
                "choose another name"
            )


@contextmanager
def atomic_write(path: StrPath, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file that gets the name `path` only if the `with` block ends without an error.

    `mode` is "w" (UTF-8, line ends as written), "wb" or "w+b". A path that cannot be written
    raises OSError on entry, so enter before the work that fills the file. A device or a pipe
    such as /dev/stdout cannot be replaced, and is written directly.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    name = os.fspath(path)
    if not name or name.endswith(os.sep) or (os.path.exists(name) and not os.path.isfile(name)):
        with open(name, mode, **text) as file:
            yield file
        return

    target = Path(os.path.realpath(name))  # A symbolic link stays one.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    draft = target.with_name(f".{target.name[:48]}.{secrets.token_hex(4)}.tmp")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    try:
        with open(draft, mode, **text) as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
