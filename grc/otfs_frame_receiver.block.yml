# SPDX-License-Identifier: GPL-3.0-or-later
id: otfs_frame_receiver
label: OTFS Frame Receiver
category: '[OTFS]/Receiver'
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
- id: method
  label: Method
  dtype: string
  default: 'ep'
  options: ['mp', 'ep', 'lmmse', 'onetap', 'python']
  option_labels: ['MP', 'EP', 'LMMSE', 'One tap', 'Python function']
- id: function
  label: Function
  dtype: string
  default: >-
    lambda r: otfs.detect(r.seen, r.frame, r.paths, r.noise_var, r.constellation,
    'lmmse', pilots=r.pilots).llr
  hide: ${ 'none' if method == 'python' else 'all' }
- id: turbo
  label: Turbo Rounds
  dtype: int
  default: '6'
- id: pilots
  label: Pilots
  dtype: raw
  default: 'None'
- id: tx_antennas
  label: Transmit Antennas
  dtype: int
  default: '1'
  hide: part
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: '1'
  hide: part
- id: use_true_channel
  label: Use True Channel
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if use_true_channel else 'part' }
- id: damping
  label: Damping
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part
- id: max_iterations
  label: Max Iterations
  category: Advanced
  dtype: raw
  default: 'None'
  hide: part
- id: epsilon
  label: Epsilon
  category: Advanced
  dtype: real
  default: '0.01'
  hide: part
- id: max_taps
  label: Max Taps
  category: Advanced
  dtype: int
  default: '32'
  hide: ${ 'part' if method == 'mp' else 'all' }

inputs:
- {label: grid, domain: stream, dtype: complex, multiplicity: '${ rx_antennas }'}

outputs:
- {label: bits, domain: stream, dtype: byte}
- {label: soft, domain: stream, dtype: complex, optional: true}

asserts:
- ${ isinstance(frame, otfs.Frame) }
- ${ 1 <= tx_antennas <= 8 }
- ${ 1 <= rx_antennas <= 8 }
- ${ pilots is None or pilots.frame == frame }
- ${ pilots is None or pilots.tx_antennas == tx_antennas }
- ${ 0.01 <= code_rate <= (0.93 if code == 'ldpc' else 0.85) }
- ${ 0 <= turbo <= 100 }
- ${ method != 'python' or len(function) > 0 }
- ${ method != 'onetap' or frame.waveform == 'ofdm' }
- ${ damping is None or 0 < damping <= 1 }
- ${ max_iterations is None or 1 <= max_iterations <= 10000 }
- ${ 0 <= epsilon <= 1 }
- ${ max_taps >= 1 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.frame_receiver(
        ${frame}, ${constellation}, ${code}, ${code_rate},
    % if method() == 'python':
        ${ function if function().rpartition(':')[0].endswith('.py') else function() },
    % else:
        ${method},
    % endif
        turbo=${turbo}, use_true_channel=${use_true_channel},
        tx_antennas=${tx_antennas}, rx_antennas=${rx_antennas}, pilots=${pilots},
        damping=${damping}, max_iterations=${max_iterations}, epsilon=${epsilon},
        max_taps=${max_taps})

documentation: |-
  Runs estimator, detector and decoder in a turbo loop. It is the other end of OTFS Frame Transmitter, and needs the same Frame, Constellation, Code, Code Rate and Pilots.

  In: demodulated grids, one port for each receive antenna. With embedded or scattered pilots, connect the demodulator directly: the block then estimates the channel, and refits it in each round. Pilot frames need an OTFS Channel Estimator before it. With no pilots, or with Use True Channel, it takes the channel that the emulator tagged.

  Out: the information bits (one a byte), and optionally the equalised symbols. The tag otfs_decoded on each frame says whether its CRC holds. The methods frames_ok() and frames_failed() count them.

  Turbo Rounds is the most times that the decoder feeds back, and 0 turns the loop off. Function is as in OTFS Python Detector, and gets the decoder's LLRs as its priors.

file_format: 1
