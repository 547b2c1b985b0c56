# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_burst_tx
label: OTFS Burst Transmitter
category: '[OTFS]/Transmitter'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: 'otfs.Frame()'
- id: pilots
  label: Pilots
  dtype: raw
  default: 'None'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part
- id: data_frames
  label: Data Frames per Burst
  dtype: int
  default: '0'
  hide: ${ 'none' if data_frames else 'part' }

inputs:
- {label: in, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {label: out, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ isinstance(frame, otfs.Frame) }
- ${ frame.pulse == 'rectangular' }
- ${ 1 <= antennas <= 8 }
- ${ pilots is None or pilots.frame == frame }
- ${ pilots is None or pilots.tx_antennas == antennas }
- ${ data_frames >= 0 }
- ${ pilots is None or data_frames % pilots.data_frames == 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.burst_tx(
        ${frame}, pilots=${pilots}, antennas=${antennas}, data_frames=${data_frames})

documentation: |-
  Makes a modulator's frames fit for a radio: it groups them into numbered bursts, adds a preamble and shapes the pulses. An OTFS Burst Receiver is its other end.

  In: the modulator's samples, one port for each antenna.

  Out: bursts within full scale, at twice the frame's sample rate. Each is tagged tx_sob, packet_len and tx_eob. Set a USRP sink's length tag to "packet_len", and leave a Soapy sink's empty.

  Give it the link's Pilots: their impulses set the level, so that they are not clipped. Data Frames per Burst of 0 takes about 16,000 symbols' worth.

file_format: 1
