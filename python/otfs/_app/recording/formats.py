# SPDX-License-Identifier: GPL-3.0-or-later
"""How a complex sample is laid out in bytes, and the names for each layout."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import numpy.typing as npt

Samples = npt.NDArray[np.complex64]  # [channel, time]

_LAYOUTS = ("cf32", "cf64", "ci32", "ci16", "ci8", "cu32", "cu16", "cu8")
_ALIASES = {
    "cf32": ("fc32", "32fc", "cfile", "complex"),
    "cf64": ("fc64",),
    "ci32": ("cs32", "sc32"),
    "ci16": ("cs16", "sc16", "16sc", "complex32s"),
    "ci8": ("cs8", "sc8", "complex16s"),
    "cu8": ("uc8", "complex16u"),
}
_SPELLINGS = {name: name for name in _LAYOUTS} | {
    alias: name for name, aliases in _ALIASES.items() for alias in aliases
}

FORMAT_HINT = (
    "cf32 (GNU Radio, uhd_rx_cfile, gqrx), ci16 (uhd_rx_cfile -s), "
    "ci8 (hackrf_transfer), cu8 (rtl_sdr), ci32 or cf64; add _be for big-endian"
)


@dataclass(frozen=True)
class SampleFormat:
    """I then Q, each a float ("f"), signed ("i") or offset-binary ("u") number."""

    kind: str
    bits: int
    big_endian: bool = False

    @classmethod
    def named(cls, name: str) -> Self | None:
        """The format with this SigMF datatype or file extension, if there is one."""
        stem = re.sub(r"_[lb]e$", "", name.strip().lower())
        layout = _SPELLINGS.get(stem)
        if layout is None:
            return None
        return cls(layout[1], int(layout[2:]), name.strip().lower().endswith("_be"))

    @property
    def size(self) -> int:
        """Bytes in one complex sample."""
        return self.bits // 4

    @property
    def datatype(self) -> str:
        """Its name in SigMF."""
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"c{self.kind}{self.bits}{order}"

    def decode(self, data: bytes, channels: int) -> Samples:
        """The whole samples as [channel, time]. Integers are scaled to -1 ... 1."""
        data = data[: len(data) - len(data) % (self.size * channels)]
        if self.bits == 24:
            # NumPy has no such type, so a zero goes in below each number.
            triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
            padded = np.insert(triples, 3 if self.big_endian else 0, 0, axis=1)
            wider = SampleFormat(self.kind, 32, self.big_endian)
            return wider.decode(padded.tobytes(), channels)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.frombuffer(data, self._dtype).astype(np.float32)
        if self.kind != "f":
            values *= np.float32(1 / self._full_scale)
        if self.kind == "u":
            values -= np.float32(1)
        return values.view(np.complex64).reshape(-1, channels).T

    def encode(self, samples: Samples) -> bytes:
        """The inverse of decode. Integers are rounded, and clipped at full scale."""
        values = np.ascontiguousarray(samples.T).view(np.float32)
        if self.kind == "f":
            return values.astype(self._dtype, copy=False).tobytes()
        scale = self._full_scale
        levels = np.clip(np.rint(values.astype(np.float64) * scale), -scale, scale - 1)
        return bytes((levels + (scale if self.kind == "u" else 0)).astype(self._dtype))

    @property
    def _dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"

    @property
    def _full_scale(self) -> int:
        return 1 << (self.bits - 1)


CF32 = SampleFormat("f", 32)
