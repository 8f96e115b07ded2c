# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_prototype_channel
label: AFDM Python Channel
category: '[AFDM-IM]/Prototype'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0
- id: paths
  label: Paths
  dtype: raw
  default: "'4-path'"
- id: fading
  label: Fading
  dtype: enum
  default: rayleigh
  options: [rayleigh, fixed]
  option_labels: [Rayleigh per symbol, Fixed gains]
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '15'
- id: code_rate
  label: Code Rate
  dtype: real
  default: '1'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- {label: s, dtype: complex}

outputs:
- {label: r, dtype: complex}

asserts:
- ${ max((afdmim.Paths.profile(paths) if isinstance(paths, str) else paths).delays) <= waveform.cpp_len }
- ${ -100 <= ebn0_db <= 300 }
- ${ 0 < code_rate <= 1 }
- ${ 0 <= seed < 2**64 }

templates:
  imports: |-
    from gnuradio import afdmim
    import gnuradio.afdmim.prototype
  make: |-
    afdmim.prototype.channel(
        ${waveform}, ${paths}, ${ebn0_db},
        fading='${fading}', code_rate=${code_rate}, seed=${seed})
  callbacks:
  - set_ebn0_db(${ebn0_db})

documentation: |-
  The Channel in NumPy, with the same afdm_channel tags. To edit it, subclass afdmim.prototype.channel in a Python Block and override draw_gains or draw_noise; docs/own-detector.md shows how.

  Waveform: the ID of an AFDM-IM Waveform block.
  Paths: '2-path', '3-path', '4-path' or afdmim.Paths(gains, delays, dopplers).
  Fading: new CN(0, 1/P) gains for every symbol, or those of Paths.
  Eb/N0: per information bit, prefix excluded. It can change while running.
  Code Rate: information bits per mapped bit.
  Seed: for NumPy's generator, so the values differ from the C++ block's.

  s: any complex stream.
  r: that stream after the channel.

file_format: 1
