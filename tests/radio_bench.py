# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the radio commands and examples share."""

import time

# Always in full: given less, both drivers search the network.
DEVICES = {"soapy": "driver=otfs_virtual", "uhd": "type=soapy,driver=otfs_virtual"}


def wait_until(condition):
    """Wait for another thread or process. The limit only keeps a failure from hanging."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit, "gave up waiting"
        time.sleep(0.02)
