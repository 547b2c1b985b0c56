# SPDX-License-Identifier: GPL-3.0-or-later
"""How strongly a link's signal arrives over the virtual radio."""

import tempfile

import numpy as np
from gnuradio import blocks, gr

from ..radio.device import Radio, open_radio
from ..radio.drivers import VIRTUAL_DRIVER
from ..recording import Warn

_LENGTH = 4096


def power_gain(tx_antennas: int, rx_antennas: int, warn: Warn) -> float:
    """The mean power at a receive antenna, over that of each independent stream.

    It is measured on an air of its own, with a tone from each transmit antenna.
    """
    turns = np.outer(np.arange(tx_antennas), np.arange(_LENGTH)) / tx_antennas
    stores = [blocks.vector_sink_c() for _ in range(rx_antennas)]
    with tempfile.TemporaryDirectory() as folder:

        def opened(antennas: int, *, transmit: bool) -> gr.basic_block:
            device = f"driver={VIRTUAL_DRIVER},air={folder}/air"
            radio = Radio(device, 1e9, 1e6, range(antennas))
            return open_radio(radio, transmit=transmit, warn=warn).block

        top, sink = gr.top_block(), opened(tx_antennas, transmit=True)
        for port, row in enumerate(turns):
            top.connect(blocks.vector_source_c(np.exp(2j * np.pi * row)), (sink, port))
        top.run()
        top, source = gr.top_block(), opened(rx_antennas, transmit=False)
        for port, store in enumerate(stores):
            top.connect((source, port), blocks.head(gr.sizeof_gr_complex, _LENGTH), store)
        top.run()
    return float(np.mean(np.abs([store.data() for store in stores]) ** 2))
