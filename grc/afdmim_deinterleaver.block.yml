# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_deinterleaver
label: AFDM-IM Deinterleaver
category: '[AFDM-IM]/Coding'
flags: [python]

parameters:
- id: length
  label: Length (bits)
  dtype: int
  default: '2048'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: soft
  label: Items
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: [LLRs, Unpacked bits]
  hide: part

inputs:
- {label: mixed, dtype: "${ 'float' if soft == 'True' else 'byte' }"}

outputs:
- {label: ordered, dtype: "${ 'float' if soft == 'True' else 'byte' }"}

asserts:
- ${ 1 <= length <= afdmim.limits.max_interleaver_len }
- ${ 0 <= seed < 2**64 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.deinterleaver(${length}, seed=${seed}, soft=${soft})

documentation: |-
  Undoes the Interleaver.

  Length: the Interleaver's.
  Seed: the Interleaver's.
  Items: floats for a soft decoder, or one bit in each byte.

  mixed: items in the Interleaver's order.
  ordered: items in their first order.

file_format: 1
