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
  options: ['paper', 'EPA', 'EVA', 'ETU', 'TDL-A', 'TDL-B', 'TDL-C', 'TDL-D', 'TDL-E',
    'NTN-TDL-A', 'NTN-TDL-B', 'NTN-TDL-C', 'NTN-TDL-D', 'HST-1', 'HST-3', 'HST-1-500a',
    'HST-3-500a', 'HST-1-500b', 'HST-3-500b', 'HST-750', 'HST-SFN', 'HST-SFN-NR',
    'HST-DPS', 'HST-DPS-30k', 'V2V-rural-LOS', 'V2V-urban-approaching-LOS',
    'V2V-urban-crossing-NLOS', 'V2V-highway-LOS', 'V2V-highway-NLOS', 'file']
  option_labels: ['Paper', 'EPA', 'EVA', 'ETU', 'TDL-A', 'TDL-B', 'TDL-C', 'TDL-D',
    'TDL-E', 'NTN-TDL-A', 'NTN-TDL-B', 'NTN-TDL-C', 'NTN-TDL-D', 'HST-1', 'HST-3',
    'HST-1-500a', 'HST-3-500a', 'HST-1-500b', 'HST-3-500b', 'HST-750', 'HST-SFN',
    'HST-SFN-NR', 'HST-DPS', 'HST-DPS-30k', 'V2V-rural-LOS', 'V2V-urban-approaching-LOS',
    'V2V-urban-crossing-NLOS', 'V2V-highway-LOS', 'V2V-highway-NLOS', 'From a file']
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if table == 'file' else 'all' }
- id: speed
  label: Speed (km/h)
  dtype: raw
  default: '"auto"'
  options: ['"auto"', 'None']
  option_labels: ['Automatic', "The profile's own"]
- id: carrier
  label: Carrier (Hz)
  dtype: raw
  default: 'None'
- id: spectrum
  label: Doppler
  dtype: string
  default: 'default'
  options: ['default', 'single', 'jakes']
  option_labels: ['As the profile does', 'One shift per path', 'Jakes spectrum']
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
- id: satellite
  label: Satellite
  dtype: raw
  default: 'None'
  options: ['None', '"LEO-600"', '"LEO-1200"', '"GEO"']
  option_labels: ['None', 'LEO at 600 km', 'LEO at 1200 km', 'Geostationary']
  hide: ${ 'part' if satellite is None else 'none' }
- id: doppler_shift
  label: Common Doppler (Hz)
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part
- id: doppler_rate
  label: Doppler Rate (Hz/s)
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part

# A flowgraph that omits the speed must keep its 507.6 km/h, and a file must keep its
# Dopplers. otfs.Profile gives 500 km/h to a file that has none.
value: >-
  ${ (otfs.Profile.load if table == 'file' else otfs.Profile)( path if table == 'file'
  else table, speed=speed if speed != 'auto' else None if table.upper()[:3] in ('HST', 'V2V')
  or table == 'file' and otfs.Profile.load(path).speed != 500 else 507.6,
  carrier=carrier, on_grid=on_grid,
  spectrum=None if spectrum == 'default' else spectrum,
  delay_spread=delay_spread, k_factor_db=k_factor_db, tx_correlation=tx_correlation,
  rx_correlation=rx_correlation, satellite=satellite, doppler_shift=doppler_shift,
  doppler_rate=doppler_rate) }

asserts:
- ${ speed in ('auto', None) or speed >= 0 }
- ${ carrier is None or carrier > 0 }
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
    % if speed() != 'auto':
        speed=${speed},
    % elif table() == 'file':
        speed=507.6 if otfs.Profile.load(${path}).speed == 500 else None,
    % elif table().upper()[:3] not in ('HST', 'V2V'):
        speed=507.6,
    % endif
        carrier=${carrier}, on_grid=${on_grid},
    % if spectrum() != 'default':
        spectrum=${spectrum},
    % endif
        delay_spread=${delay_spread}, k_factor_db=${k_factor_db},
        tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
        satellite=${satellite}, doppler_shift=${doppler_shift}, doppler_rate=${doppler_rate})

documentation: |-
  The statistics of a fading channel. Put this block's ID in the Channel field of an emulator.

  Paper is the five-path channel of the MIMO-OTFS paper, on the grid. The others are off the grid: 3GPP's, with NTN for satellites and HST for a high-speed train, and the V2V models between cars. A file is a CSV or JSON table of delays, powers and Dopplers.

  Speed also takes a number, to which a file's Dopplers are scaled. Automatic is the paper's 507.6 km/h, but a train, a V2V model and a file with Dopplers keep their own. To change the speed while running, use the emulator's Speed field.

  None in a field takes the value that otfs.Profile has, such as 500 km/h for EVA. Satellite adds its largest Doppler shift and rate to all paths.

file_format: 1
