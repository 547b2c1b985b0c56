# SPDX-License-Identifier: GPL-3.0-or-later
"""Links in words: what one is, and what sets several apart."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .budget import spectral_efficiency
from .settings import CHANNEL_CONTENT, PROFILE_OPTIONS, SETTINGS

if TYPE_CHECKING:
    from .sweep import Sweep

Traits = dict[str, Any]

_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, ""), (1e-6, "µ"), (1e-9, "n"))
_CAPITALS = ("waveform", "detector", "constellation")
_PHRASES = {
    "channel": "{}",
    "speed": "{}",
    "antennas": "{}",
    "csi": "{} CSI",
    "pulse": "{} pulses",
    "pilots": "{} pilots",
    "code": "{} code",
    "estimator": "{} estimator",
    "spectrum": "{} spectrum",
    "snr_db": "SNR {} dB",
    "ebn0_db": "Eb/N0 {} dB",
}
_NOTHING = {"pilots": "no pilots", "code": "uncoded"}


def title_of(key: str) -> str:
    """A setting's name in words."""
    return key.removesuffix("_db").replace("_", " ")


def value_text(key: str, value: Any) -> str:
    """A setting's value, with its unit."""
    unit = SETTINGS[key].unit if key in SETTINGS else ""
    if isinstance(value, dict):
        return f"{len(value['real'])} points" if key == "constellation" else "given"
    if isinstance(value, list):
        return "x".join(map(str, value))
    if isinstance(value, float):
        scaled = unit in ("Hz", "s")
        scale, prefix = next(
            (pair for pair in _PREFIXES if scaled and abs(value) >= pair[0]), (1, "")
        )
        return f"{value / scale:.5g} {prefix}{unit}".strip()
    text = "default" if value is None else str(value)
    if (key in _CAPITALS and ":" not in text) or (key, text) == ("code", "ldpc"):
        return text.upper()
    return text.removeprefix("__main__:")


def phrase(key: str, value: Any) -> str:
    """A setting and its value, as a legend has them."""
    if value == "none" and key in _NOTHING:
        return _NOTHING[key]
    form = "{}" if key in _CAPITALS else _PHRASES.get(key, f"{title_of(key)} {{}}")
    return form.format(value_text(key, value))


def traits_of(sweep: "Sweep") -> Traits:
    """The settings that can set a curve apart. A measurement had no simulated channel."""
    traits = sweep.link.settings
    for key in ("preset", *CHANNEL_CONTENT):
        del traits[key]
    traits["antennas"] = f"{traits.pop('tx_antennas')}x{traits.pop('rx_antennas')}"
    if sweep.measured:
        traits |= dict.fromkeys(PROFILE_OPTIONS) | {"channel": "measured"}
    return traits


def differences(curves: Sequence[Traits]) -> list[str]:
    """For each curve, its values of the settings on which the curves differ.

    A setting that some curves lack, such as a speed beside AWGN, is left out if the rest
    agree on it and the curves can be told apart without it.
    """
    keys = list(dict.fromkeys(key for curve in curves for key in curve))
    values = {key: {repr(curve.get(key)) for curve in curves} for key in keys}

    def labels(shown: list[str]) -> list[str]:
        return [
            ", ".join(phrase(k, curve[k]) for k in shown if curve.get(k) is not None)
            for curve in curves
        ]

    implied = (*PROFILE_OPTIONS, "turbo") if len(values["channel"]) > 1 else ("turbo",)
    differing = [key for key in keys if len(values[key]) > 1]
    brief = [k for k in differing if k not in implied or len(values[k] - {"None"}) > 1]
    return max(labels(brief), labels(differing), key=lambda texts: len(set(texts)))


def distinct(labels: Sequence[str], names: Sequence[str]) -> list[str]:
    """The labels, with a curve's name wherever one is empty or is not its alone."""
    return [
        label if label and labels.count(label) == 1 else f"{label} ({name})".strip()
        for label, name in zip(labels, names, strict=True)
    ]


def describe(sweep: "Sweep") -> list[str]:
    """The link in three lines: what is sent, over what, and how it is received."""
    link, traits = sweep.link, traits_of(sweep)
    frame, coding = link.frame, link.coding
    said = {key: phrase(key, value) for key, value in traits.items()}
    sent = [
        f"{said['antennas']} {said['waveform']}",
        said["constellation"],
        coding and f"{value_text('code', coding.code)} rate {coding.rate:.3g}",
        f"{frame.delay_bins} x {frame.doppler_bins} at {frame.sample_rate / 1e3:g} kS/s",
        said["pulse"] if frame.pulse == "ideal" else f"{frame.guard} {frame.guard_len}",
        f"{spectral_efficiency(link):.3g} bit/s/Hz",
    ]
    received = [
        said["detector"],
        coding and (f"up to {coding.turbo} turbo rounds" if coding.turbo else "no turbo"),
        said["csi"],
        link.pilots
        and ("pilot frames" if link.pilots.kind == "frame" else said["pilots"]),
        link.estimator not in (None, "standard") and said["estimator"],
    ]
    return [
        ", ".join(part for part in sent if part),
        "measured" if sweep.measured else link._channel.describe(),
        ", ".join(part for part in received if part),
    ]


def shared_lines(sweeps: Sequence["Sweep"]) -> list[str]:
    """Those three lines, with only the parts that hold for all of these sweeps."""
    lines = []
    for versions in zip(*map(describe, sweeps), strict=True):
        first, *others = (version.split(", ") for version in versions)
        lines.append(", ".join(x for x in first if all(x in other for other in others)))
    return lines
