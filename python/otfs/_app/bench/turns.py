# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing that holds up on a busy machine: contenders take turns, and the best counts."""

import functools
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def best_in_turn(
    contenders: Sequence[Callable[[], Result]],
    cost: Callable[[Result], float],
    *,
    rounds: int = 2,
    seconds: float = 0,
) -> list[Result]:
    """Each one's result of least cost, from at least so many rounds and seconds."""
    deadline = time.perf_counter() + seconds
    results: list[list[Result]] = []
    while len(results) < rounds or time.perf_counter() < deadline:
        results.append([contender() for contender in contenders])
    return [min(own, key=cost) for own in zip(*results, strict=True)]


def time_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_times(contenders: Sequence[Callable[[], object]], seconds: float) -> list[float]:
    """The seconds that each takes, from rounds that last about `seconds` together."""
    timed = [functools.partial(time_of, contender) for contender in contenders]
    return best_in_turn(timed, float, seconds=seconds)
