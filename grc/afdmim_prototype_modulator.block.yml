# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_prototype_modulator
label: AFDM Python Modulator
category: '[AFDM-IM]/Prototype'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0

inputs:
- {label: x, dtype: complex}

outputs:
- {label: s, dtype: complex}

asserts:
- ${ waveform.n_carriers <= afdmim.limits.max_dense_carriers }

templates:
  imports: |-
    from gnuradio import afdmim
    import gnuradio.afdmim.prototype
  make: afdmim.prototype.modulator(${waveform})

documentation: |-
  The Modulator in NumPy, as a matrix product. To edit it, subclass afdmim.prototype.modulator in a Python Block and override modulate; docs/own-detector.md shows how.

  Waveform: the ID of an AFDM-IM Waveform block.

  x: N_F DAFT-domain values per symbol.
  s: the prefix and N_F samples per symbol.

file_format: 1
