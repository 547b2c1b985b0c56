# SPDX-License-Identifier: GPL-3.0-or-later
"""What a block needs to run a user's function as its detector.

GNU Radio's destructor of a flowgraph waits for the blocks' threads while it holds the
GIL, for which the function's thread waits in turn. And a thread that calls Python once
that is exiting aborts the process. So flowgraphs are stopped before either can happen. A
block cannot name its flowgraph, so this goes for all of them.
"""

import atexit
import gc
import threading

from gnuradio import gr

from .._receiver import Detector
from .._user_code import load_function, names_function


def block_method(method: Detector) -> Detector:
    """A built-in method as it is, or the function that is given or named."""
    if isinstance(method, str) and names_function(method):
        method = load_function(method)
    if callable(method):
        gr.top_block.__del__ = _stop_when_dropped
        atexit.unregister(_stop_at_exit)
        atexit.register(_stop_at_exit)
    return method


def _stop(flowgraph: gr.top_block) -> None:
    """What the destructor does first, but without the GIL."""
    if native := vars(flowgraph).get("_impl"):
        gr.gr_python.top_block_stop_unlocked(native)
        # The flowgraph's own wait() starts a thread, which an exiting Python may refuse.
        gr.gr_python.top_block_wait_unlocked(native)


def _stop_when_dropped(flowgraph: gr.top_block) -> None:
    # The garbage collector may run on a block's own thread, which cannot wait for itself.
    if isinstance(threading.current_thread(), threading._DummyThread):
        threading.Thread(target=_stop, args=[flowgraph], daemon=False).start()
    else:
        _stop(flowgraph)


def _stop_at_exit() -> None:
    for found in gc.get_objects():
        if issubclass(type(found), gr.top_block):
            _stop(found)
    del gr.top_block.__del__
