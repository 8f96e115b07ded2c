# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_prototype_detector
label: AFDM-IM Python Detector
category: '[AFDM-IM]/Prototype'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0
- id: algorithm
  label: Algorithm
  dtype: enum
  default: mmse
  options: [mmse, ml]
  option_labels: [MMSE, ML]
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, bytes, llrs]
  option_labels: [Unpacked bits, Packed bytes, LLRs]
- id: paths
  label: Fixed Paths
  dtype: raw
  default: None
  hide: ${ 'none' if paths else 'part' }
- id: noise_var
  label: Noise Variance (per sample)
  dtype: real
  default: '0.01'
  hide: ${ 'none' if paths else 'all' }

inputs:
- {label: y, dtype: complex}

outputs:
- {label: bits, dtype: "${ 'float' if output == 'llrs' else 'byte' }"}
- {label: eq, dtype: complex, optional: true}

asserts:
- ${ waveform.n_carriers <= afdmim.limits.max_dense_carriers }
- ${ algorithm != 'ml' or output != 'llrs' }
- ${ waveform.bits_per_subblock <= afdmim.limits.max_prototype_search_bits }
- ${ algorithm != 'ml' or waveform.bits_per_symbol <= afdmim.limits.max_prototype_search_bits }
- ${ paths is None or max((afdmim.Paths.profile(paths) if isinstance(paths, str) else paths).delays) <= waveform.cpp_len }
- ${ noise_var >= 0 }

templates:
  imports: |-
    from gnuradio import afdmim
    import gnuradio.afdmim.prototype
  make: |-
    afdmim.prototype.detector(
        ${waveform}, '${algorithm}', '${output}', paths=${paths}, noise_var=${noise_var})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  The Detector in NumPy, on the dense effective channel. To edit it, subclass afdmim.prototype.detector in a Python Block and override detect; docs/own-detector.md shows how.

  Waveform: the ID of an AFDM-IM Waveform block.
  Algorithm: MMSE inverts a matrix for each symbol. ML tries every symbol, so it takes at most 16 bits per symbol, as in (32, 8, 1, 2).
  Output: unpacked bits, packed bytes, or float LLRs (not with ML).
  Fixed Paths: None to use a Channel block's tags, or afdmim.Paths(gains, delays, dopplers).
  Noise Variance: with Fixed Paths. It can change while running.

  y: N_F values per symbol from a Demodulator.
  bits: the data, as Output says.
  eq: the unbiased MMSE estimate, N_F values per symbol.

file_format: 1
