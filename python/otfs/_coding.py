# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel codes: 5G NR's LDPC on arrays, and the choice of a link's code."""

import dataclasses
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import otfs_python
from ._checks import bit_array, member, numeric, whole
from ._engines import engines
from ._values import Settings

CodeRate = str | float | Fraction

_LARGEST_LLR = 1e6  # stands for an infinite one


def code_rate_of(code_rate: CodeRate) -> float:
    """The number that "1/2", "0.64" or 0.64 stands for."""
    try:
        return float(Fraction(str(code_rate).replace(" ", "")))
    except (ValueError, ZeroDivisionError):
        raise ValueError(
            f"code_rate must be a fraction or a number, such as 1/2 or 0.64, "
            f"not {code_rate!r}"
        ) from None


def native_code(code: str, code_rate: CodeRate) -> otfs_python.ChannelCode:
    return otfs_python.ChannelCode(
        member("code", code, otfs_python.CodeType), code_rate_of(code_rate)
    )


class Decoding(NamedTuple):
    """What `Ldpc.decode` found. For a batch, each field has its leading axes."""

    bits: NDArray[np.uint8]
    """The likeliest information bits."""
    llr: NDArray[np.float32]
    """The soft output for each coded bit. Less the input, it is the extrinsic LLR."""
    iterations: Any
    ok: Any
    """Whether all parity checks hold, and the CRC if there is one."""


@dataclasses.dataclass(frozen=True, eq=False)
class Ldpc(Settings):
    """One of 5G NR's LDPC codes, with its rate matching (3GPP TS 38.212).

    It turns `info_bits` bits into `coded_bits`, as one code block with no CRC. With
    `crc=True` it is a transport block: that gets its CRC, and is cut into as many code
    blocks as it needs.

    base_graph: 1 or 2; by default the standard's choice.
    redundancy_version: 0 to 3, where in the circular buffer the coded bits start.
    bits_per_symbol: the rows of the bit interleaver.
    """

    info_bits: int
    coded_bits: int
    _: dataclasses.KW_ONLY
    base_graph: int | None = None
    redundancy_version: int = 0
    bits_per_symbol: int = 1
    crc: bool = False
    _native: otfs_python.LdpcSettings = dataclasses.field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in "info_bits", "coded_bits", "redundancy_version", "bits_per_symbol":
            self._settle(**{name: whole(name, getattr(self, name))})
        if self.base_graph is not None:
            self._settle(base_graph=whole("base_graph", self.base_graph))
        self._settle(crc=bool(self.crc))
        self._settle(_native=otfs_python.LdpcSettings(*self._arguments().values()))
        engines.get(_engine, self)  # refuses what cannot be made

    def __str__(self) -> str:
        return f"LDPC {self.info_bits} / {self.coded_bits}"

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """The rate-matched bits. Leading axes are a batch."""
        given = _words("bits", bit_array("bits", bits), self.info_bits)
        coded = engines.get(_engine, self).encode(given)
        return coded.reshape(*given.shape[:-1], self.coded_bits)

    def decode(self, llr: ArrayLike, max_iterations: int = 20) -> Decoding:
        """Decodes LLRs, ln P(1) / P(0), and stops once the checks hold.

        The result has the information `bits`, the soft output `llr` of each coded bit,
        the `iterations`, and `ok` if all checks hold. Leading axes are a batch.
        """
        given = _words("llr", numeric("llr", llr, np.float32), self.coded_bits)
        if np.isnan(given).any():
            raise ValueError("llr must hold no NaN; an LLR of 0 says nothing of its bit")
        given = np.clip(given, -_LARGEST_LLR, _LARGEST_LLR)
        bits, extrinsic, iterations, ok = engines.get(_engine, self).decode(
            given, whole("max_iterations", max_iterations), True
        )
        batch = given.shape[:-1]
        return Decoding(
            bits.reshape(*batch, self.info_bits),
            given + extrinsic.reshape(given.shape),
            np.reshape(iterations, batch) if batch else iterations[0],
            np.reshape(ok, batch) if batch else ok[0],
        )


def _engine(code: Ldpc) -> otfs_python.Code:
    return otfs_python.Code(code._native)


def _words(name: str, values: NDArray[Any], length: int) -> NDArray[Any]:
    if values.shape[-1:] != (length,):
        raise ValueError(
            f"{name} must have {length} values along its last axis, "
            f"not the shape {list(values.shape)}"
        )
    return values
