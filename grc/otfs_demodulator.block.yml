# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_demodulator
label: OTFS Demodulator
category: '[OTFS]/Receiver'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: 'otfs.Frame()'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part

inputs:
- {label: in, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {label: grid, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ isinstance(frame, otfs.Frame) }
- ${ frame.pulse == 'rectangular' }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.demodulator(${frame}, antennas=${antennas})

documentation: |-
  Turns samples into delay-Doppler grids: the Wigner transform and the SFFT.

  In: for each antenna, samples. The stream's first sample must be a frame's first: this block does not search for frames. Over the air, put an OTFS Burst Receiver before it.

  Out: for each antenna, N rows of M bins a frame. With zeros per block, each row keeps the guard's bins too.

file_format: 1
