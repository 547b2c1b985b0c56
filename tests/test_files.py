# SPDX-License-Identifier: GPL-3.0-or-later
"""Atomic writes, and the guard against overwriting an input."""

import os

import pytest
from gnuradio.otfs._files import atomic_write, check_not_input


def test_the_name_appears_only_at_the_end(tmp_path):
    path = tmp_path / "out.txt"
    with atomic_write(path) as file:
        file.write("µs\n")
        assert not path.exists()
    assert path.read_bytes() == "µs\n".encode()
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupted_write_changes_nothing(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write("new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(pipe, "wb") as file:
            file.write(b"through")
        assert reader.read() == b"through"
    assert pipe.is_fifo()


def test_the_error_names_the_path_that_was_asked_for(tmp_path):
    path = tmp_path / "absent" / "out.txt"
    with pytest.raises(FileNotFoundError) as caught, atomic_write(path):
        pass
    assert caught.value.filename == str(path)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_another_name(tmp_path, link):
    source = tmp_path / "source"
    source.touch()
    link(source, tmp_path / "other")
    check_not_input(tmp_path / "new", source)
    with pytest.raises(ValueError, match="overwrite the input"):
        check_not_input(tmp_path / "other", tmp_path / "absent", source)
