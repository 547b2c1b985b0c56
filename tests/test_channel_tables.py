# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' channel tables: every ordinary form gives one channel, and doubt is refused."""

import re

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
    **{
        f"doppler as {name}": PLAIN.replace("doppler_hz", name)
        for name in ("fd_hz", "f_D [Hz]", "Frequency shift (Hz)", "freq_offset", "nu")
    },
    **{
        f"level as {name}": PLAIN.replace("power_db", name)
        for name in ("amplitude_db", "Magnitude (dB)", "Received power (dBm)")
    },
    **{
        f"level as {name}": PLAIN.replace("power_db", name).replace("-1", "1")
        for name in ("Path loss (dB)", "pathloss_db", "Attenuation [dB]", "PL_dB")
    },
    "exponents left as text": "delay_s;doppler_hz;power_db\n0;0;0\n"
    "3.1e-7;-470,000;-1,500\n2.51e-6;1410,250;-16,900",
    "units twice": PLAIN.replace("doppler_hz,power_db", "fd_hz,power_db\nns,Hz,dB"),
    "one time": "time_s," + PLAIN.replace("\n", "\n2,").removesuffix("2,"),
    "total row": PLAIN + "Total,940.25,-18.4\n",
    "json with a carrier": '{"time": "noon", "frequency_hz": 4e9, "phase": 2, '
    '"delays_ns": [0, 310, 2510], "fd_hz": [0, -470, 1410.25], '
    '"powers_db": [0, -1.5, -16.9]}',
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
    ("delay_ns,amplitude\n0,0\n30,-3", "row 3.*dB or linear"),
    ("delay_ns,loss\n0,80\n30,83", "row 2.*no unit"),
    ("delay_ns,loss_db\n0,-80\n30,-83", "row 2.*meant as a gain"),
    ("delay_ns,attenuation (Np)\n0,1\n30,2", "needs one of the units dB"),
    ("delay_ns,doppler_hz,RSSI\n0,5,-70\n30,6,-80", "'RSSI' may give each path's power"),
    ("delay_ns,power_db,f (Hz)\n0,0,900\n30,0,-300", "may give each path's doppler"),
    ("delay_ns,power_db,velocity\n0,0,30\n30,0,-9", "may give each path's doppler"),
    ("time_s,delay_ns,power_db\n0,0,0\n0.01,5,-1", "2 snapshots.*Trace.load"),
    ("time (min),delay_ns,power_db\n0,0,0\n1,5,-1", "2 snapshots"),
    ("Snapshot no.,delay_ns,power_db\n1,0,0\n2,5,-1", "2 snapshots.*Trace.load"),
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


@pytest.mark.filterwarnings("ignore:.*ignored")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_profile(tmp_path, form):
    assert load(tmp_path, FORMS[form]) == load(tmp_path, PLAIN)
    assert load(tmp_path, FORMS[form]) != load(tmp_path, PLAIN.replace("-1.5", "-1.6"))


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_a_doubtful_table_is_refused_with_its_row_and_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"table.txt: .*{message}"):
        load(tmp_path, content)


@pytest.mark.filterwarnings("ignore:.*draws its own phases")
@pytest.mark.parametrize(
    "content",
    [
        "delay_ns,amplitude\n0,1\n100,0.5",
        "delay_ns,|h| (magnitude)\n0,2e-4\n100,1e-4",
        "delay_ns,path_loss_db\n0,90\n100,96.0206",
        "delay_ns,gain_re,gain_im\n0,0.6,-0.8\n100,0,0.5",
    ],
)
def test_any_measure_of_level_gives_the_powers(tmp_path, content):
    # Powers of 0.8 and 0.2 that are 100 ns apart have a spread of sqrt(0.8 * 0.2) of it.
    assert load(tmp_path, content).delay_spread == pytest.approx(40e-9, rel=1e-4)


NAMED = "name,delay_ns,power_db\nmax,0,0\ntotal reflection,100,-3\nhill,400,-7\n"


@pytest.mark.parametrize(
    ("content", "paths", "message"),
    [
        (NAMED, 3, "ignored: 'name'$"),
        (NAMED + "TOTAL:,500,-10\nMean,167,-3.3", 3, "row 6 is a summary"),
        (NAMED + "all,500,-10", 4, "row 5 is read as a path, but is the sum"),
        (
            ",delay_ns,power_db,amplitude,AoA\n0,0,0,x,9",
            1,
            "column 1, 'amplitude', 'AoA'",
        ),
        ("delay_ns,power_db,carrier_hz\n0,0,4e9\n9,0,4e9", 2, "ignored: 'carrier_hz'"),
        ("delay_ns,power_db,phase_deg\n0,0,30", 1, "own phases.*Trace.load"),
    ],
)
def test_what_is_not_read_is_named(tmp_path, content, paths, message):
    with pytest.warns(UserWarning) as caught:
        assert len(load(tmp_path, content).draw(FRAME).delays) == paths
    assert any(re.search(f"table.txt: .*{message}", str(x.message)) for x in caught)
    assert caught[0].filename == __file__


def test_arrays_give_the_profile_of_the_same_table(tmp_path):
    made = otfs.Profile.from_arrays(
        [0, 310e-9, 2510e-9], [0, -1.5, -16.9], [0, -470, 1410.25], rx_correlation=0.5
    )
    loaded = load(tmp_path, PLAIN, rx_correlation=0.5)
    draws = [p.draw(FRAME, rx_antennas=2, seed=4) for p in (made, loaded)]
    assert repr(draws[0]) == repr(draws[1])
    with pytest.raises(ValueError, match="powers_db must be 2 numbers"):
        otfs.Profile.from_arrays([0, 1e-6], [0])
    with pytest.raises(ValueError, match="delays must be a number from 0 to 1 s"):
        otfs.Profile.from_arrays([0, 310], [0, -3])


@pytest.mark.parametrize(("spectrum", "most"), [("single", 32768), ("jakes", 1985)])
def test_the_limit_on_paths(spectrum, most):
    otfs.Profile.from_arrays(np.zeros(most), np.zeros(most), spectrum=spectrum)
    with pytest.raises(ValueError, match=f"paths must be from 1 to {most}"):
        otfs.Profile.from_arrays(*np.zeros((2, most + 1)), spectrum=spectrum)


def test_a_speed_scales_the_tables_dopplers(tmp_path):
    paths = load(tmp_path, PLAIN, speed=108, carrier=2.99792458e9).draw(FRAME, seed=0)
    np.testing.assert_allclose(paths.dopplers, [0, -470 * 300 / 1410.25, 300])


def test_an_infinite_k_factor_does_not_fade(tmp_path):
    profile = load(tmp_path, "delay_ns,doppler_hz,power_db,K (dB)\n0,10,0,inf\n30,20,0,")
    gains = np.array([profile.draw(FRAME, seed=s).gains[0, 0] for s in range(20)])
    np.testing.assert_allclose(abs(gains[:, 0]) ** 2, 0.5, rtol=1e-5)
    assert abs(gains[:, 1]).std() > 0.1
