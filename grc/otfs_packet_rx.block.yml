# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_packet_rx
label: OTFS Packet Receiver
category: '[OTFS]/Packet Radio'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1.92e6
-   id: antennas
    label: Antennas
    dtype: int
    default: 1
-   id: threads
    label: Threads (0 is automatic)
    category: Advanced
    dtype: int
    default: 0
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${antennas}

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${1 <= sample_rate <= 1e12}
- ${1 <= antennas <= 8}
- ${0 <= threads <= 64}

templates:
    imports: from gnuradio import otfs
    make: otfs.packet_rx(sample_rate=${sample_rate}, antennas=${antennas}, threads=${threads})

documentation: |-
    Finds the bursts of an OTFS Packet Transmitter and decodes them. It needs no gain control, and learns length, constellation, code rate and the number of transmit antennas from each header.

    In: one stream for each antenna, time-aligned, at the transmitter's sample rate.

    Out: a PDU for each packet whose CRC holds, in order. Its metadata are sequence, constellation, code_rate, tx_antennas, snr_db, frequency_offset (Hz), delay_spread (s), doppler_spread (Hz), offset (the preamble's first sample) and, if the radio tags its stream, rx_time.

    packets_ok() and packets_failed() can be read with a Function Probe.

file_format: 1
