# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing files so that a failure or a slip of the hand loses nothing."""

import errno
import itertools
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

StrPath = str | os.PathLike[str]


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members and members[key] != value:
            raise ValueError(f"the key {key!r} appears twice in one object")
        members[key] = value
    return members


def parse_json(text: str) -> Any:
    """As json.loads, which would keep only the last of two values for one key."""
    return json.loads(text, object_pairs_hook=_json_object)


def check_not_input(output: StrPath, *inputs: StrPath) -> None:
    """Raise ValueError if `output` is one of `inputs`, under any name or link."""
    target = Path(output)
    for source in map(Path, inputs):
        if target.is_file() and source.exists() and target.samefile(source):
            raise ValueError(
                f"the output {target} would overwrite the input {source}; "
                "choose another name"
            )


def check_writable(path: StrPath) -> None:
    """Refuse an output that cannot be written, before the work that would fill it."""
    target = Path(path)
    if target.is_dir():
        code = errno.EISDIR
    elif not target.parent.is_dir():
        code = errno.ENOENT
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), os.fspath(path))


def move_aside(path: StrPath) -> Path | None:
    """Rename a.json to the first free one of a.1.json, a.2.json, ..., and return that.

    Returns None if there is nothing to lose: no file, an empty one, a device or a pipe.
    """
    target = Path(path)
    if not target.is_file() or not target.stat().st_size:
        return None
    if target.is_symlink():  # it is written through, so its target is what would be lost
        target = target.resolve()
    names = (target.with_stem(f"{target.stem}.{n}") for n in itertools.count(1))
    return target.rename(next(name for name in names if not os.path.lexists(name)))


@contextmanager
def atomic_write(path: StrPath, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file that gets the name `path` only if the `with` block ends well.

    `mode` is "w" (UTF-8, line ends as written), "wb" or "w+b". A path that cannot be
    written raises OSError on entry, so enter before the work that fills the file. A
    device or a pipe cannot be replaced, and is written directly.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    name = os.fspath(path)
    if name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    if Path(name).exists() and not Path(name).is_file():
        with Path(name).open(mode, **text) as file:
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
        with draft.open(mode, **text) as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
