# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_prototype_demodulator
label: AFDM Python Demodulator
category: '[AFDM-IM]/Prototype'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0

inputs:
- {label: r, dtype: complex}

outputs:
- {label: y, dtype: complex}

asserts:
- ${ waveform.n_carriers <= afdmim.limits.max_dense_carriers }

templates:
  imports: |-
    from gnuradio import afdmim
    import gnuradio.afdmim.prototype
  make: afdmim.prototype.demodulator(${waveform})

documentation: |-
  The Demodulator in NumPy, as a matrix product. To edit it, subclass afdmim.prototype.demodulator in a Python Block and override demodulate; docs/own-detector.md shows how.

  Waveform: the ID of an AFDM-IM Waveform block.

  r: the prefix and N_F samples per symbol.
  y: N_F DAFT-domain values per symbol.

file_format: 1
