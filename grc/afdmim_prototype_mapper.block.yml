# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_prototype_mapper
label: AFDM-IM Python Mapper
category: '[AFDM-IM]/Prototype'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0
- id: packed
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Unpacked bits, Packed bytes]

inputs:
- {label: bits, dtype: byte}

outputs:
- {label: x, dtype: complex}

asserts:
- ${ waveform.n_carriers >= 1 }

templates:
  imports: |-
    from gnuradio import afdmim
    import gnuradio.afdmim.prototype
  make: afdmim.prototype.mapper(${waveform}, packed=${packed})

documentation: |-
  The Mapper in NumPy. To edit it, subclass afdmim.prototype.mapper in a Python Block and override map_bits; docs/own-detector.md shows how.

  Waveform: the ID of an AFDM-IM Waveform block.
  Input: one bit in each byte, or eight with the most significant first.

  bits: the data.
  x: N_F DAFT-domain values per symbol.

file_format: 1
