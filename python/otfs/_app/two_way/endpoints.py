# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a live link's packets come from and go to: a TUN interface or a UDP socket.

Both are blocks with a port "pdus" each way.
"""

import ipaddress
import re
import select
import shutil
import socket
import subprocess
import threading
from argparse import ArgumentTypeError
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from ..._link_layer.stream import MAX_PACKET
from ..._optional import require
from ..._pdus import payload_in, pdu_of
from ..radio.bridge import TICK
from ..recording import Warn

LOOPBACK = "127.0.0.1"
_MTU = 1500
_PORT = pmt.intern("pdus")


class Place(NamedTuple):
    host: str
    port: int


def place(text: str) -> Place:
    """For argparse: PORT on loopback, HOST:PORT, or [IPV6]:PORT."""
    host, _, port = text.strip().rpartition(":")
    if not port.isdecimal() or not 1 <= int(port) <= 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 1 to 65535, or HOST:PORT")
    return Place(host.strip("[]") or LOOPBACK, int(port))


def interface_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,14}", text, re.ASCII):
        raise ArgumentTypeError(f"{text!r} is not a name of up to 15 letters and digits")
    return text


def interface_address(text: str) -> str:
    try:
        if "/" in text:
            return ipaddress.ip_interface(text.strip()).with_prefixlen
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not an address and prefix, as in 10.77.0.1/24")


def open_tun(name: str, address: str) -> Any:
    """An IP interface that is up. It goes when the block does."""
    ip = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
    if ip is None:
        raise RuntimeError("--tun needs the program ip: sudo apt install iproute2")
    if name in dict(socket.if_nameindex()).values():
        raise ValueError(f"--tun: there is an interface {name} already")
    # The block would tell the user to set its address, which is done below.
    logging = gr.logging()
    level = logging.default_level()
    logging.set_default_level(gr.log_levels.err)
    try:
        block = require("gnuradio.network", "--tun").tuntap_pdu(name, _MTU, True)
    except RuntimeError:
        raise RuntimeError(
            f"cannot make the interface {name}: --tun needs root and /dev/net/tun, "
            "and --udp needs neither"
        ) from None
    finally:
        logging.set_default_level(level)
    for words in ("address", "add", address, "dev", name), ("link", "set", name, "up"):
        done = subprocess.run([ip, *words], capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"ip {' '.join(words)}: {done.stderr.strip()}")
    return block


class UdpSocket(gr.basic_block):
    """Takes datagrams at `local`, and sends to `remote`, or else to the latest sender.

    gr-network's socket cannot send to a set place from the port that it listens on, so a
    server's replies would not find their way back.
    """

    def __init__(self, local: Place, remote: Place | None, warn: Warn) -> None:
        super().__init__("udp_socket", None, None)
        self._warn = warn
        self._warned: set[str] = set()
        self._stopping = threading.Event()
        self._follows = remote is None
        option, where = "--udp", local
        try:
            family, *_, address = socket.getaddrinfo(*local, type=socket.SOCK_DGRAM)[0]
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.bind(address)
            option, where = "--udp-to", remote or local
            self._remote = remote and socket.getaddrinfo(*remote, family)[0][-1]
        except OSError as error:
            raise ValueError(
                f"{option} {where.host}:{where.port}: {error.strerror}"
            ) from None
        if self._remote == address:
            raise ValueError("--udp-to is the link's own port, so datagrams would circle")
        self.message_port_register_out(_PORT)
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self._send)

    def start(self) -> bool:
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        self._reader.join()
        self._socket.close()
        return True

    def _read(self) -> None:
        while not self._stopping.is_set():
            if select.select([self._socket], [], [], 5 * TICK)[0]:
                datagram, sender = self._socket.recvfrom(MAX_PACKET)
                if self._follows:
                    self._remote = sender
                self.message_port_pub(_PORT, pdu_of(datagram))

    def _send(self, pdu: Any) -> None:
        fault = "nobody has sent one here yet, and there is no --udp-to"
        try:
            if self._remote:
                self._socket.sendto(payload_in(pdu) or b"", self._remote)
                return
        except OSError as error:
            fault = str(error.strerror)
        if fault not in self._warned:
            self._warned.add(fault)
            self._warn(f"datagrams from the peer cannot be passed on: {fault}")
