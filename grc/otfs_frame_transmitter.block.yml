# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_frame_transmitter
label: OTFS Frame Transmitter
category: '[OTFS]/Transmitter'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: 'otfs.Frame()'
- id: constellation
  label: Constellation
  dtype: raw
  default: '"qpsk"'
  options: ['"bpsk"', '"qpsk"', '"16qam"', '"64qam"', '"256qam"']
  option_labels: ['BPSK', 'QPSK', '16-QAM', '64-QAM', '256-QAM']
- id: code
  label: Code
  dtype: string
  default: 'ldpc'
  options: ['ldpc', 'convolutional']
  option_labels: ['NR LDPC', 'Convolutional']
- id: code_rate
  label: Code Rate
  dtype: raw
  default: '1/2'
  options: ['1/3', '1/2', '2/3', '3/4', '5/6']
- id: pilots
  label: Pilots
  dtype: raw
  default: 'None'
- id: tx_antennas
  label: Transmit Antennas
  dtype: int
  default: '1'
  hide: part

inputs:
- {label: bits, domain: stream, dtype: byte}

outputs:
- {label: grid, domain: stream, dtype: complex, multiplicity: '${ tx_antennas }'}

asserts:
- ${ isinstance(frame, otfs.Frame) }
- ${ 0.01 <= code_rate <= (0.93 if code == 'ldpc' else 0.85) }
- ${ 1 <= tx_antennas <= 8 }
- ${ pilots is None or pilots.frame == frame }
- ${ pilots is None or pilots.tx_antennas == tx_antennas }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.frame_transmitter(
        ${frame}, ${constellation}, ${code}, ${code_rate},
        tx_antennas=${tx_antennas}, pilots=${pilots})

documentation: |-
  Fills each frame with one code word, and adds the pilots. It takes the place of OTFS Frame Mapper in a coded link, and OTFS Frame Receiver is its other end.

  In: information bits, one a byte. The method bits_per_frame() gives how many a frame takes.

  Out: for each antenna, N rows of M bins a frame.

  Code Rate is the information bits over the frame's coded bits. The CRC counts as redundancy.

file_format: 1
