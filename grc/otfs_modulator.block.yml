# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_modulator
label: OTFS Modulator
category: '[OTFS]/Transmitter'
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
- {label: grid, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {label: out, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ isinstance(frame, otfs.Frame) }
- ${ frame.pulse == 'rectangular' }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.modulator(${frame}, antennas=${antennas})

documentation: |-
  Turns delay-Doppler grids into samples: the ISFFT, the Heisenberg transform and the guards.

  In: for each antenna, N rows of M bins a frame.

  Out: for each antenna, the frame's samples. The first has the tag otfs_frame.

file_format: 1
