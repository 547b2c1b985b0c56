# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' channel tables: every ordinary form gives one channel, and doubt is refused."""

import numpy as np
import pytest
from gnuradio import otfs

# At 1 GS/s the delays are whole samples, so draws hold them as they are.
FRAME = otfs.Frame(4096, 4, 1e9, "rcp", 2510)
PLAIN = "delay_ns,doppler_hz,power_db\n0,0,0\n310,-470,-1.5\n2510,1410.25,-16.9\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
MICRO = "Delay [µs],Doppler [kHz],Power [dB]\n0,0,0\n.31,-.47,-1.5\n2.51,1.41025,-16.9"

FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 big-endian, unmarked": PLAIN.encode("utf-16-be"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": GERMAN,
    "thousands marks": GERMAN.replace("2510", "2.510").replace("1410", "1.410"),
    "quoted decimal commas": PLAIN.replace("-1.5", '"-1,5"').replace("-16.9", '"-16,9"'),
    "excel unicode text": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "sep line": "sep=;\n" + GERMAN,
    "upper case": PLAIN.upper(),
    "blank rows": "\n\n" + PLAIN.replace("\n", "\n,,\n\n"),
    "title": "Delay, Doppler and power, route 7\nMeasured,2024\n\n" + PLAIN,
    "comments": "# delay, power\n" + PLAIN + "# delay, power: end\n",
    "numpy.savetxt": "# " + PLAIN.replace(",", " "),
    "microseconds": MICRO,
    "windows code page": MICRO.encode("cp1252"),
    "minus signs": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "units row": PLAIN.replace(
        "delay_ns,doppler_hz,power_db", "Delay,Doppler,Power\nns,Hz,dB"
    ),
    "units in cells": "delay,doppler,power\n0 ns,0,0 dB\n0.31 us,-470,-1.5 dB\n"
    "2510ns,1410.25 Hz,-16.9dB",
    "no units": "delay,doppler,power\n0,0,0\n3.1e-7,-470,-1.5\n2.51e-6,1410.25,-16.9",
    "other columns": "Tap,Relative power (dB),Note,Excess tap delay (ns),"
    "Doppler shift (Hz)\n"
    "1,0,direct,0,0\n2,-1.5,,310,-470\n3,-16.9,hill,2510,1410.25",
    "json lists": '{"name": "x", "delays_ns": [0, 310, 2510], '
    '"Dopplers_Hz": [0, -470, 1410.25], "powers_db": [0, -1.5, -16.9]}',
    "json paths": '{"version": 1, "paths": ['
    '{"delay_us": 0, "doppler": 0, "power_db": 0}, '
    '{"delay_us": 0.31, "doppler": -470, "power_db": -1.5}, '
    '{"delay_us": 2.51, "doppler": 1410.25, "power_db": -16.9}]}'.encode("utf-16"),
}

REFUSED = [
    ("0,0\n30,-1.5", "needs a header"),
    ("", "needs a header"),
    ("delay_ns,power_db", "no paths"),
    ("delay_ns\n0\n30", "row 1.*power or a Doppler column"),
    ("delay,power_db\n0,0\n30,-1.5", "row 3.*no unit"),
    ("delay_ns,power\n0,1\n30,0.5", "row 2.*dB or linear"),
    ("delay (bins),power_db\n0,0", "row 1.*s, ms, us, ns"),
    ("delay_ns;power_db\n0;0\n1.090;-7", "row 3, delay.*ambiguous"),
    ('delay_ns,power_db\n0,0\n"1,090",-7', "row 3, delay.*ambiguous"),
    ("delay_ns,power_db\n0,0\n30,-1,5", "row 3 has more cells.*semicolons"),
    ("title\n\ndelay_ns,power_db\n0,0\n30,", "row 5, power.*missing"),
    ("delay_ns,power_db\n0,0\n#DIV/0!,-3", "row 3, delay.*not a number"),
    ("delay_ns,power_db\n0,nan", "row 2, power.*not a number"),
    ("delay_ns,power_db\n-30,0", "row 2.*0 or more"),
    ("delay_ns,power_db\n3 us,0", "row 2, delay.*heading says ns"),
    ("delay_ns,delay_us,power_db\n0,0,0", "second delay column"),
    ("delay_ns,dopler_hz,power_db\n0,5,0", "did you mean doppler"),
    ("delay_ns,power_linear\n0,0", "sum above 0"),
    ('{"delays_ns": [0, 30], "powers_db": [0]}', "delays_ns has 2, powers_db has 1"),
    ('[{"delay_ns": 0, "power_db": 0}, {"delay_ns": 5}]', "path 2, power.*missing"),
    ('{"delays_ns": [0],\n"powers_db": [0],}', "line 2"),
    ('{"version": 2, "delays_ns": [0], "powers_db": [0]}', "version must be 1"),
    (b"PK\x03\x04\x14\x00\x06\x00", "not a text file"),
    pytest.param(PLAIN + "\n" * 2**20, "at most 1048576 bytes", id="too large"),
]


def load(folder, content, **options):
    path = folder / "table.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return otfs.Profile.load(path, **options)


def test_a_table_gives_its_delays_dopplers_and_powers(tmp_path):
    profile = load(tmp_path, PLAIN)
    draws = [
        profile.draw(FRAME, rx_antennas=8, tx_antennas=8, seed=s) for s in range(100)
    ]
    np.testing.assert_allclose(draws[0].delays, [0, 310e-9, 2510e-9])
    np.testing.assert_allclose(draws[0].dopplers, [0, -470, 1410.25])
    powers = np.mean([abs(paths.gains) ** 2 for paths in draws], axis=(0, 1, 2))
    wanted = 10 ** (np.array([0, -1.5, -16.9]) / 10)
    np.testing.assert_allclose(powers, wanted / wanted.sum(), rtol=0.05)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_profile(tmp_path, form):
    assert load(tmp_path, FORMS[form]) == load(tmp_path, PLAIN)
    assert load(tmp_path, FORMS[form]) != load(tmp_path, PLAIN.replace("-1.5", "-1.6"))


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_a_doubtful_table_is_refused_with_its_row_and_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"table.txt: .*{message}"):
        load(tmp_path, content)


def test_a_speed_scales_the_tables_dopplers(tmp_path):
    paths = load(tmp_path, PLAIN, speed=108, carrier=2.99792458e9).draw(FRAME, seed=0)
    np.testing.assert_allclose(paths.dopplers, [0, -470 * 300 / 1410.25, 300])


def test_an_infinite_k_factor_does_not_fade(tmp_path):
    profile = load(tmp_path, "delay_ns,doppler_hz,power_db,K (dB)\n0,10,0,inf\n30,20,0,")
    gains = np.array([profile.draw(FRAME, seed=s).gains[0, 0] for s in range(20)])
    np.testing.assert_allclose(abs(gains[:, 0]) ** 2, 0.5, rtol=1e-5)
    assert abs(gains[:, 1]).std() > 0.1
