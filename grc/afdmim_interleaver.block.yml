# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_interleaver
label: AFDM-IM Interleaver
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

inputs:
- {label: bits, dtype: byte}

outputs:
- {label: mixed, dtype: byte}

asserts:
- ${ 1 <= length <= afdmim.limits.max_interleaver_len }
- ${ 0 <= seed < 2**64 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.interleaver(${length}, seed=${seed})

documentation: |-
  Permutes blocks of bits, so that a faded symbol costs each codeword only a few. The last block of a finite stream is filled with zeros, which the Deinterleaver takes off again. Tags stay where they are.

  Length: of a block. Several codewords and many symbols is a good choice.
  Seed: chooses the permutation.

  bits: one in each byte.
  mixed: the same bits in another order.

file_format: 1
