# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a command's samples come from: the recordings named, or the radio of --device."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..._air import DEFAULT_SAMPLE_RATE
from ..._files import check_not_input
from ..radio.band import Band, width_needed
from ..radio.device import Radio
from ..radio.receiving import Input, RadioInput, RecordedInput
from ..recording import (
    FORMAT_HINT,
    Recording,
    SampleFormat,
    SignalNotes,
    Warn,
    create_recording,
    files_written,
    open_recordings,
)
from . import options, radio_options

DEFAULT_TIMEOUT = 5.0  # seconds


def _sample_format(text: str) -> SampleFormat:
    sample_format = SampleFormat.named(text)
    if sample_format is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {FORMAT_HINT}")
    return sample_format


def add_arguments(parser: argparse.ArgumentParser, awaited: str) -> None:
    """`awaited` is what --timeout waits for. The command itself adds --channels."""
    parser.add_argument(
        "recordings",
        nargs="*",
        metavar="REC",
        help="SigMF, WAV or raw samples, or - for standard input; several are antennas",
    )
    add = parser.add_argument_group("recording").add_argument
    add("--format", type=_sample_format, metavar="TYPE", help=FORMAT_HINT)
    add(
        "--offset",
        type=options.quantity,
        metavar="HZ",
        help="the signal is this far above the recording's centre; if the recording "
        "states its centre, --frequency does the same",
    )
    add = radio_options.add_radio_arguments(parser).add_argument
    add(
        "--record",
        type=radio_options.output_name,
        metavar="REC",
        help="also write what the radio hears to a recording",
    )
    add(
        "--timeout",
        type=radio_options.positive,
        metavar="SECONDS",
        help=f"stop this long after the latest {awaited} (default: {DEFAULT_TIMEOUT:g})",
    )
    add(
        "--duration",
        type=radio_options.positive,
        metavar="SECONDS",
        help="stop after this much signal in any case (default: no limit)",
    )


class Source:
    """Checks the options and opens any recordings. They stay open as long as `stack`.

    `outputs` are the files that the command will write.

    Attributes:
        recordings: Those that were named.
        settings: What was stored with the first recording, if we wrote it.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        stack: ExitStack,
        warn: Warn,
        *,
        outputs: Sequence[str | None] = (),
    ) -> None:
        written = [name for name in outputs if name is not None and name != "-"]
        _check(args, written)
        self._args, self._stack, self._warn = args, stack, warn
        self.recordings = [
            recording
            for name in args.recordings
            for recording in open_recordings(
                name, stack, sample_format=args.format, warn=warn
            )
        ]
        for name in written:
            check_not_input(name, *(p for each in self.recordings for p in each.files))
        self.settings = self.recordings[0].notes.settings if self.recordings else {}

    def open(
        self,
        *,
        signal_rate: float | None,
        sample_rate: float | None,
        antennas: int | None,
        settings: dict[str, Any] | None = None,
    ) -> Input:
        """The samples. The rates mean what --signal-rate and --sample-rate mean to rx.

        The recording of --record keeps `settings`.
        """
        radio = radio_options.chosen_radio(
            self._args,
            signal_rate=signal_rate or sample_rate or DEFAULT_SAMPLE_RATE,
            sample_rate=sample_rate if signal_rate else None,
            antennas=antennas,
            radio_only=["record", "timeout", "duration"],
        )
        if radio is not None:
            return self._listen(radio, settings or {})
        channels = self._channels(antennas)
        bands = self._bands(signal_rate, sample_rate)
        return RecordedInput(self.recordings, bands, channels, self._warn)

    def _listen(self, radio: Radio, settings: dict[str, Any]) -> RadioInput:
        heard = RadioInput(radio, self._warn)
        band = heard.band
        if self._args.record is not None:
            recording = create_recording(
                self._args.record,
                sample_rate=band.sample_rate,
                channels=heard.antennas,
                frequency=radio.frequency - band.offset,
                hardware=radio.device,
                notes=SignalNotes(band.signal_rate, band.offset, settings),
            )
            heard.watchers.append(self._stack.enter_context(recording))
        rate = "" if band.ratio == 1 else f" at {band.sample_rate / 1e6:.9g} MS/s"
        print(
            f"listening on {radio.frequency / 1e6:.9g} MHz{rate}; Ctrl-C stops",
            file=sys.stderr,
        )
        return heard

    def _channels(self, antennas: int | None) -> list[int]:
        count = sum(recording.channels for recording in self.recordings)
        channels = radio_options.chosen_channels(
            self._args, antennas, min(count, radio_options.MAX_RX_ANTENNAS)
        )
        if max(channels) >= count:
            raise ValueError(
                f"--antennas or --channels asks for channel {max(channels)}, "
                f"but the last in the recording is {count - 1}"
            )
        if count > len(channels) and antennas is None and self._args.channels is None:
            self._warn(
                f"using {len(channels)} channels of {count}; --channels picks others"
            )
        return channels

    def _bands(self, signal_rate: float | None, sample_rate: float | None) -> list[Band]:
        first = self.recordings[0]
        rates = {recording.sample_rate for recording in self.recordings} - {None}
        if len(rates) > 1:
            raise ValueError("the recordings have different sample rates")
        stated = rates.pop() if rates else None
        offsets = [self._offset(recording) for recording in self.recordings]
        furthest = max(offsets, key=abs)
        if signal_rate is None:
            # If the file states a rate, --sample-rate can only mean the signal's.
            signal_rate = (sample_rate if stated else None) or first.notes.signal_rate
            sample_rate = stated or sample_rate or signal_rate or DEFAULT_SAMPLE_RATE
            signal_rate = signal_rate or self._likely_rate(sample_rate, furthest)
        sample_rate = sample_rate or stated
        if sample_rate is None:
            raise ValueError(f"{first.name} states no sample rate; set --sample-rate")
        place = (
            f"{furthest / 1e6:+.9g} MHz from the centre of a recording that reaches "
            f"{sample_rate / 2e6:.9g} MHz to either side"
        )
        if abs(furthest) >= sample_rate / 2:
            raise ValueError(f"--frequency or --offset puts the signal {place}")
        bands = [Band(sample_rate, signal_rate, offset) for offset in offsets]
        if not all(band.fits for band in bands):
            self._warn(f"part of the signal is cut off, as it lies {place}")
        return bands

    def _likely_rate(self, sample_rate: float, offset: float) -> float:
        """The recording's rate, unless a signal that wide could not lie at `offset`."""
        fits = width_needed(sample_rate, offset) <= sample_rate
        if fits or sample_rate <= DEFAULT_SAMPLE_RATE:
            return sample_rate
        self._warn(
            "taking the signal to be at 1.92 MS/s; if it is not, set --signal-rate"
        )
        return DEFAULT_SAMPLE_RATE

    def _offset(self, recording: Recording) -> float:
        if self._args.offset is not None:
            return float(self._args.offset)
        if self._args.frequency is None:
            return recording.notes.offset
        if len(recording.frequencies) != 1:
            fault = (
                "was retuned" if recording.frequencies else "states no centre frequency"
            )
            raise ValueError(f"{recording.name} {fault}; give --offset, not --frequency")
        return float(self._args.frequency - recording.frequencies[0])


def _check(args: argparse.Namespace, outputs: Sequence[str]) -> None:
    if bool(args.recordings) == (args.device is not None):
        raise ValueError("give either a recording, or --device and --frequency")
    if args.device is not None and args.format is not None:
        raise ValueError("--format is for recordings, not for --device")
    if args.device is not None and args.offset is not None:
        raise ValueError("--offset is for recordings; a radio takes --lo-offset")
    if args.offset is not None and args.frequency is not None:
        raise ValueError("give either --frequency or --offset")
    if args.recordings.count("-") > 1:
        raise ValueError("standard input can be read only once")
    if args.record == "-":
        raise ValueError("--record cannot go to standard output")
    if args.record is not None:
        recorded = [path.resolve() for path in files_written(args.record)]
        for name in outputs:
            if Path(name).resolve() in recorded:
                raise ValueError(
                    f"--record and another option name the same file, {name}"
                )
