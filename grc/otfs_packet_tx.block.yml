# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_packet_tx
label: OTFS Packet Transmitter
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
    options: [1, 2]
-   id: constellation
    label: Constellation
    dtype: string
    default: qpsk
    options: [bpsk, qpsk, 16qam, 64qam]
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]
-   id: code_rate
    label: Code Rate
    dtype: raw
    default: "'1/2'"
    options: ["'1/2'", "'2/3'", "'3/4'"]
    option_labels: [1/2, 2/3, 3/4]
-   id: queue_size
    label: Queue Size (packets)
    category: Advanced
    dtype: int
    default: 16384
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${antennas}

asserts:
- ${1 <= sample_rate <= 1e12}
- ${1 <= antennas <= 2}
- ${str(constellation).lower() in ('bpsk', 'qpsk', '16qam', '64qam')}
- ${code_rate in ('1/2', '2/3', '3/4')}
- ${1 <= queue_size <= 1000000}

templates:
    imports: from gnuradio import otfs
    make: |-
        otfs.packet_tx(
            sample_rate=${sample_rate},
            antennas=${antennas},
            constellation=${constellation},
            code_rate=${code_rate},
            queue_size=${queue_size})
    callbacks:
    - set_constellation(${constellation})
    - set_code_rate(${code_rate})

documentation: |-
    Sends each PDU as one burst: a preamble, a header and coded OTFS frames.

    In: PDUs of 1 to 8192 bytes. Other messages, and PDUs that find the queue full, are dropped, logged and counted.

    Out: one stream for each antenna, at two samples a symbol, with a mean power of 1/16 and no sample above full scale. Nothing is output between bursts. Each burst is tagged tx_sob, packet_len and tx_eob, and tx_time if its PDU has that key. Set the length tag of a USRP or Soapy sink to "packet_len".

    Two antennas send different data, and need a receiver with at least two. Constellation and code rate can change while running; the receiver follows.

file_format: 1
