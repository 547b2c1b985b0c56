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
-   id: air_format
    label: Air Format
    dtype: int
    default: 1
    options: [1, 2]
-   id: antennas
    label: Antennas
    dtype: int
    default: 1
    options: [1, 2, 3, 4]
-   id: mcs
    label: MCS
    dtype: raw
    default: None
    hide: ${'none' if mcs is not None else 'all' if air_format == 1 else 'part'}
-   id: constellation
    label: Constellation
    dtype: string
    default: qpsk
    options: [bpsk, qpsk, 16qam, 64qam, 256qam]
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
    hide: ${'none' if mcs is None else 'all'}
-   id: code_rate
    label: Code Rate
    dtype: raw
    default: "'1/2'"
    options: ["'1/2'", "'2/3'", "'3/4'"]
    option_labels: [1/2, 2/3, 3/4]
    hide: ${'none' if mcs is None else 'all'}
-   id: layout
    label: Layout
    dtype: string
    default: default
    options: [default, train, car, mmwave, leo]
    option_labels: [Default, Train, Car, Millimetre wave, Low-orbit satellite]
    hide: ${'all' if air_format == 1 else 'part' if layout == 'default' else 'none'}
-   id: max_delay
    label: Max Delay (s)
    dtype: raw
    default: None
    hide: ${'all' if air_format == 1 else 'part' if max_delay is None else 'none'}
-   id: max_doppler
    label: Max Doppler (Hz)
    dtype: raw
    default: None
    hide: ${'all' if air_format == 1 else 'part' if max_doppler is None else 'none'}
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
- ${air_format in (1, 2)}
- ${1 <= antennas <= (2 if air_format == 1 else 4)}
- ${mcs is None or air_format == 2 and mcs in range(26)}
- ${str(constellation).lower() in ('bpsk', 'qpsk', '16qam', '64qam', '256qam')}
- ${air_format == 2 or str(constellation).lower() != '256qam'}
- ${air_format == 2 or code_rate in ('1/2', '2/3', '3/4')}
- ${layout in ('default', 'train', 'car', 'mmwave', 'leo')}
- ${max_delay is None or max_delay >= 0}
- ${max_doppler is None or max_doppler >= 0}
- ${1 <= queue_size <= 1000000}

templates:
    imports: from gnuradio import otfs
    make: |-
        otfs.packet_tx(
            sample_rate=${sample_rate},
            antennas=${antennas},
            air_format=${air_format},
        % if str(mcs) in ('', 'None'):
            constellation=${constellation},
            code_rate=${code_rate},
        % else:
            mcs=${mcs},
        % endif
        % if str(air_format) != '1':
            layout=${layout},
            max_delay=${max_delay},
            max_doppler=${max_doppler},
        % endif
            queue_size=${queue_size})
    callbacks:
    - set_constellation(${constellation})
    - set_code_rate(${code_rate})
    - set_mcs(${mcs})

documentation: |-
    Sends each PDU as one burst: a preamble, a header and coded OTFS frames.

    In: PDUs of 1 to 8192 bytes. Other messages, and PDUs that find the queue full, are dropped, logged and counted.

    Out: one stream for each antenna, at two samples a symbol, with a mean power of 1/16 and no sample above full scale. Nothing is output between bursts. Each burst is tagged tx_sob, packet_len and tx_eob, and tx_time if its PDU has that key. Set a USRP sink's length tag to "packet_len". Leave a Soapy sink's empty, and follow each burst with zeros.

    Air Format 2 carries more than format 1, and reaches further. It adds 256-QAM, any code rate from 1/10 to 11/12, and up to four antennas. Its MCS, from 0 to 25, takes the place of constellation and code rate. Its frames are laid out for Max Delay and Max Doppler, where None is the figure of the named Layout. The receiver needs the same layout and the same sample rate.

    Each antenna sends different data, so the receiver needs at least as many. MCS, constellation and code rate can change while running; the receiver follows.

file_format: 1
