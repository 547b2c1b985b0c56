# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples in each form that people have, without the module's own writer.

Each form is a function of an empty folder and [channel, time] samples within full scale.
It returns the arguments that give the recording to gr_otfs rx.
"""

import io
import json
import struct
import tarfile
import wave
import zipfile
from functools import partial

import numpy as np
import pmt
import scipy.io.wavfile
import sigmf
from gnuradio import blocks, gr
from sigmf.convert.wav import wav_to_sigmf

RATE = 1_920_000
DATATYPES = ["ci8", "cu8"] + [
    f"{layout}_{order}"
    for layout in ("cf32", "cf64", "ci32", "ci16", "cu32", "cu16")
    for order in ("le", "be")
]


def numbers(samples, datatype):
    """[time, I0 Q0 I1 Q1 ...], as the SigMF specification lays out a dataset."""
    layout, _, order = datatype.partition("_")
    kind, bits = layout[1], int(layout[2:])
    values = np.stack([samples.real.T, samples.imag.T], axis=-1).astype(np.float64)
    if kind != "f":
        values = np.round((values + (kind == "u")) * 2.0 ** (bits - 1))
    dtype = f"{'>' if order == 'be' else '<'}{kind}{bits // 8}"
    return values.astype(dtype).reshape(samples.shape[1], -1)


def metadata(datatype="cf32_le", captures=({"sample_start": 0},), **fields):
    def core(entries):
        return {f"core:{key}": value for key, value in entries.items()}

    fields = {"datatype": datatype, "sample_rate": RATE, "version": "1.2.0", **fields}
    return {
        "global": core(fields),
        "captures": list(map(core, captures)),
        "annotations": [],
    }


def pair(
    folder, samples, datatype="cf32_le", base="rec", given="rec.sigmf-meta", **fields
):
    if len(samples) > 1:
        fields["num_channels"] = len(samples)
    (folder / f"{base}.sigmf-meta").write_text(json.dumps(metadata(datatype, **fields)))
    numbers(samples, datatype).tofile(folder / f"{base}.sigmf-data")
    return [folder / given]


def meta_encoded(folder, samples, encoding):
    (meta,) = pair(folder, samples, description="Zürich")
    text = json.dumps(json.loads(meta.read_text()), indent=2, ensure_ascii=False)
    meta.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return [meta]


def upper_case(folder, samples):
    pair(folder, samples)
    for path in list(folder.iterdir()):
        path.rename(folder / path.name.upper())
    return [folder / "REC.SIGMF-META"]


def archive(folder, samples, given="packed.sigmf"):
    (meta,) = pair(folder, samples)
    sigmf.sigmffile.fromfile(str(meta)).archive(str(folder / "packed.sigmf"))
    return [folder / given]


def compressed(folder, samples, method):
    pair(folder, samples)
    files = sorted(folder.iterdir())
    path = folder / f"packed.sigmf.{method}"
    if method == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for file in files:
                zipped.write(file, f"rec/{file.name}")
    else:
        with tarfile.open(path, f"w:{method}") as tar:
            tar.addfile(tarfile.TarInfo("./rec/._rec.sigmf-meta"), io.BytesIO())
            for file in files:
                tar.add(file, f"./rec/{file.name}")
    return [path]


def with_headers(folder, samples, offset=0, given="rec.sigmf-meta"):
    """Three captures with headers of odd lengths, and a trailer."""
    rows = numbers(samples, "ci16_le")
    starts = [0, len(rows) // 5, len(rows) // 2]
    headers = [b"HEAD!", b"\x7f" * 3, b"\x7f" * 1001]
    runs = np.split(rows, starts[1:])
    data = b"".join(h + run.tobytes() for h, run in zip(headers, runs, strict=True))
    (folder / "rec.dat").write_bytes(data + b"the end")
    captures = [
        {"sample_start": offset + start, "header_bytes": len(header)}
        for start, header in zip(starts, headers, strict=True)
    ]
    fields = {"dataset": "rec.dat", "trailing_bytes": 7, "num_channels": len(samples)}
    meta = metadata("ci16_le", captures, offset=offset, **fields)
    (folder / "rec.sigmf-meta").write_text(json.dumps(meta))
    return [folder / given]


def collection(folder, samples):
    for index, row in enumerate(samples):
        pair(folder, row[None], base=f"antenna{index}")
    streams = [{"name": f"antenna{index}", "hash": ""} for index in range(len(samples))]
    path = folder / "array.sigmf-collection"
    fields = {"core:version": "1.2.0", "core:streams": streams}
    path.write_text(json.dumps({"collection": fields}))
    return [path]


def collection_archive(folder, samples):
    (listing,) = collection(folder, samples)
    with tarfile.open(folder / "array.sigmf", "w") as tar:
        tar.add(listing, listing.name)
        for file in folder.glob("antenna*"):
            tar.add(file, f"{file.stem}/{file.name}")
    return [folder / "array.sigmf"]


def raw(folder, samples, name, datatype, options=()):
    paths = [folder / name.format(index) for index in range(len(samples))]
    for path, row in zip(paths, samples, strict=True):
        numbers(row[None], datatype).tofile(path)
    return [*paths, *options]


def file_meta_sink(folder, samples):
    path = folder / "capture.dat"
    extra = pmt.to_pmt({"rx_freq": 915e6})
    sink = blocks.file_meta_sink(
        8, str(path), RATE, 1, blocks.GR_FILE_FLOAT, True, 1000, extra
    )
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples[0].tolist()), sink)
    top.run()
    sink.close()
    return [path]


def wav(folder, samples, datatype="ci16_le"):
    scipy.io.wavfile.write(folder / "iq.wav", RATE, numbers(samples, datatype))
    return [folder / "iq.wav"]


def wav_24(folder, samples):
    with wave.open(str(folder / "iq.wav"), "wb") as file:
        file.setparams((2, 3, RATE, 0, "NONE", ""))
        file.writeframes(
            numbers(samples, "ci32_le").view("u1").reshape(-1, 4)[:, 1:].tobytes()
        )
    return [folder / "iq.wav"]


def wav_by_hand(folder, samples, kind):
    """With a chunk of odd length before the samples, and another after them."""
    order = ">" if kind == "RIFX" else "<"
    data = numbers(samples, "ci16_be" if kind == "RIFX" else "ci16_le").tobytes()

    def chunk(label, body, length=None):
        length = len(body) if length is None else length
        return struct.pack(f"{order}4sI", label, length) + body + b"\0" * (len(body) % 2)

    code = 0xFFFE if kind == "extensible" else 1
    layout = struct.pack(f"{order}HHIIHH", code, 2, RATE, 4 * RATE, 4, 16)
    if kind == "extensible":
        layout += struct.pack("<HHI", 22, 16, 3)
        layout += bytes.fromhex("0100000000001000800000aa00389b71")
    body = b"WAVE"
    if kind == "RF64":
        body += chunk(b"ds64", struct.pack("<QQQI", 0, len(data), len(data) // 4, 0))
    body += chunk(b"fmt ", layout) + chunk(b"auxi", b"odd")
    body += chunk(b"data", data, {"RF64": 0xFFFFFFFF, "unfinished": 0}.get(kind))
    if kind != "unfinished":
        body += chunk(b"LIST", b"INFO" * 5)
    label = kind.encode() if kind in ("RF64", "RIFX") else b"RIFF"
    (folder / "iq.wav").write_bytes(chunk(label, body))
    return [folder / "iq.wav"]


def converted_wav(folder, samples):
    wav_to_sigmf(str(wav(folder, samples)[0]), str(folder / "converted"))
    return [folder / "converted.sigmf-meta"]


def _raw(name, datatype, *options):
    return partial(raw, name=name, datatype=datatype, options=options)


# These hold any number of antennas.
ARRAY_FORMS = {
    "sigmf-meta": pair,
    "sigmf-archive": archive,
    "sigmf-headers": with_headers,
    "sigmf-collection": collection,
    "sigmf-collection-archive": collection_archive,
    "uhd_rx_cfile": _raw("usrp.{}.dat", "cf32_le", "--format", "cf32"),
    "wav-16": wav,
}
FORMS = {
    **ARRAY_FORMS,
    **{f"sigmf-{name}": partial(pair, datatype=name) for name in DATATYPES},
    "sigmf-data": partial(pair, given="rec.sigmf-data"),
    "sigmf-base": partial(pair, given="rec"),
    "sigmf-base-with-dot": partial(pair, base="2.4G", given="2.4G"),
    "sigmf-completed-by-shell": partial(pair, given="rec.sigmf-"),
    "sigmf-upper-case": upper_case,
    "sigmf-archive-base": partial(archive, given="packed"),
    **{f"sigmf-{m}": partial(compressed, method=m) for m in ("gz", "xz", "zip")},
    **{
        f"sigmf-{encoding}": partial(meta_encoded, encoding=encoding)
        for encoding in ("utf-8-sig", "utf-16", "cp1252")
    },
    "sigmf-no-captures": partial(pair, captures=[]),
    "sigmf-captures": partial(
        pair, captures=[{"sample_start": n} for n in (9, 700, 701)]
    ),
    "sigmf-headers-offset": partial(with_headers, offset=10**9),
    "sigmf-headers-by-dataset": partial(with_headers, given="rec.dat"),
    "sigmf-converted-wav": converted_wav,
    "file-sink": _raw("capture.cfile", "cf32_le"),
    "file-meta-sink": file_meta_sink,
    "uhd_rx_cfile-shorts": _raw("usrp.dat", "ci16_le", "--format", "SC16"),
    "gqrx": _raw(f"gqrx_20240101_120000_915000000_{RATE}_fc.raw", "cf32_le"),
    "rtl_sdr": _raw("capture.bin", "cu8", "--format", "cu8", "--sample-rate", "1.92M"),
    "rtl_sdr-by-extension": _raw("capture.cu8", "cu8"),
    "hackrf_transfer": _raw("capture.iq", "ci8", "--format", "cs8"),
    "hackrf_transfer-by-extension": _raw("CAPTURE.CS8", "ci8"),
    "raw-cs16": _raw("capture.cs16", "ci16_le"),
    "raw-big-endian": _raw("capture.cs16", "ci16_be", "--format", "ci16_be"),
    **{
        f"wav-{name}": partial(wav, datatype=name)
        for name in ("cu8", "ci32_le", "cf32_le", "cf64_le")
    },
    "wav-24": wav_24,
    **{
        f"wav-{kind}": partial(wav_by_hand, kind=kind)
        for kind in ("RF64", "RIFX", "extensible", "unfinished")
    },
}
