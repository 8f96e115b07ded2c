# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_mapper
label: AFDM-IM Mapper
category: '[AFDM-IM]/Link'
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
  imports: from gnuradio import afdmim
  make: afdmim.mapper(${waveform}, packed=${packed})

documentation: |-
  Index modulation. Of each subblock's bits, the first choose the active carriers and the rest choose their constellation points. The last symbol of a finite stream is filled with zero bits, which the Detector takes off again.

  Waveform: the ID of an AFDM-IM Waveform block.
  Input: one bit in each byte, or eight with the most significant first.

  bits: the data.
  x: N_F DAFT-domain values per symbol.

file_format: 1
