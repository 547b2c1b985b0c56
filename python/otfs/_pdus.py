# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes into and out of messages. Any message may come, so nothing here throws."""

from typing import Any

import pmt


def vector_of(data: bytes) -> Any:
    values = list(memoryview(data).cast("B"))
    return pmt.init_u8vector(len(values), values)


def bytes_in(vector: Any) -> bytes | None:
    if not pmt.is_u8vector(vector):
        return None
    return bytes(pmt.u8vector_elements(vector)) if pmt.length(vector) else b""


def pdu_of(data: bytes) -> Any:
    return pmt.cons(pmt.make_dict(), vector_of(data))


def payload_in(message: Any) -> bytes | None:
    """None unless the message is a PDU of bytes."""
    return bytes_in(pmt.cdr(message)) if pmt.is_pair(message) else None


def entry(metadata: Any, key: Any) -> Any:
    """The value for a key, or PMT_NIL."""
    try:
        return pmt.dict_ref(metadata, key, pmt.PMT_NIL)
    except (RuntimeError, ValueError, TypeError):  # it is no dictionary
        return pmt.PMT_NIL
