# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_profile
label: OTFS Channel Profile
category: '[OTFS]/Settings'
flags: [show_id, python]

parameters:
- id: table
  label: Profile
  dtype: string
  default: 'paper'
  options: ['paper', 'EPA', 'EVA', 'ETU', 'TDL-A', 'TDL-B', 'TDL-C', 'TDL-D', 'TDL-E', 'file']
  option_labels: ['Paper', 'EPA', 'EVA', 'ETU', 'TDL-A', 'TDL-B', 'TDL-C', 'TDL-D', 'TDL-E', 'From a file']
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if table == 'file' else 'all' }
- id: speed
  label: Speed (km/h)
  dtype: raw
  default: '507.6'
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '4e9'
- id: spectrum
  label: Doppler
  dtype: string
  default: 'single'
  options: ['single', 'jakes']
  option_labels: ['One shift per path', 'Jakes spectrum']
  hide: part
- id: on_grid
  label: Round to the Grid
  dtype: raw
  default: 'None'
  options: ['None', '"none"', '"delay"', '"doppler"', '"both"']
  option_labels: ['As the profile does', 'Nothing', 'Delay', 'Doppler', 'Both']
  hide: ${ 'part' if on_grid is None else 'none' }
- id: delay_spread
  label: RMS Delay Spread (s)
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part
- id: k_factor_db
  label: Rician K (dB)
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part
- id: tx_correlation
  label: Transmit Correlation
  category: Advanced
  dtype: real
  default: '0'
  hide: part
- id: rx_correlation
  label: Receive Correlation
  category: Advanced
  dtype: real
  default: '0'
  hide: part

value: >-
  ${ (otfs.Profile.load if table == 'file' else otfs.Profile)( path if table == 'file'
  else table, speed=speed, carrier=carrier, spectrum=spectrum, on_grid=on_grid,
  delay_spread=delay_spread, k_factor_db=k_factor_db, tx_correlation=tx_correlation,
  rx_correlation=rx_correlation) }

asserts:
- ${ speed is None or speed >= 0 }
- ${ carrier > 0 }
- ${ 0 <= tx_correlation <= 1 }
- ${ 0 <= rx_correlation <= 1 }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    % if table() == 'file':
    self.${id} = ${id} = otfs.Profile.load(${path},
    % else:
    self.${id} = ${id} = otfs.Profile(${table},
    % endif
        speed=${speed}, carrier=${carrier}, spectrum=${spectrum}, on_grid=${on_grid},
        delay_spread=${delay_spread}, k_factor_db=${k_factor_db},
        tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation})

documentation: |-
  The statistics of a fading channel. Put this block's ID in the Channel field of an emulator.

  Paper is the five-path channel of the MIMO-OTFS paper, on the grid. The others are 3GPP's, off the grid. A file is a CSV or JSON table of delays, powers and Dopplers.

  None in Speed, RMS Delay Spread or Rician K keeps the table's own value. To change the speed while running, use the emulator's Speed field.

file_format: 1
