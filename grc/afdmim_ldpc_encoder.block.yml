# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_ldpc_encoder
label: AFDM-IM LDPC Encoder
category: '[AFDM-IM]/Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: afdmim_ldpc_code_0
- id: packed
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Unpacked bits, Packed bytes]

inputs:
- {label: bits, dtype: byte}

outputs:
- {label: coded, dtype: byte}

asserts:
- ${ code.k >= 1 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.ldpc_encoder(${code}, packed=${packed})

documentation: |-
  Systematic LDPC encoder. The last word of a finite stream is filled with zeros, which the LDPC Decoder takes off again.

  Code: the ID of an AFDM-IM LDPC Code block.
  Input: one bit in each byte, or eight with the most significant first.

  bits: k information bits per word.
  coded: n bits per word, one in each byte.

file_format: 1
