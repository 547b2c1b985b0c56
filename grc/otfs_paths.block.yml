# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_paths
label: OTFS Fixed Paths
category: '[OTFS]/Settings'
flags: [show_id, python]

parameters:
- id: delays
  label: Delays (s)
  dtype: real_vector
  default: '[0, 2 / 480e3]'
- id: dopplers
  label: Dopplers (Hz)
  dtype: real_vector
  default: '[0, 937.5]'
- id: gains
  label: Gains
  dtype: raw
  default: '[0.8, 0.6j]'

value: >-
  ${ otfs.Paths(delays, dopplers, gains) }

asserts:
- ${ len(delays) == len(dopplers) }
- ${ all(delay >= 0 for delay in delays) }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.Paths(${delays}, ${dopplers}, ${gains})

documentation: |-
  A channel that does not fade. Put this block's ID in the Channel field of an emulator.

  Each path has a delay, a Doppler shift and a complex gain. For several antennas, nest the gains as [receive][transmit][path].

file_format: 1
