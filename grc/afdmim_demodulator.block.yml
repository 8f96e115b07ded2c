# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_demodulator
label: AFDM Demodulator
category: '[AFDM-IM]/Link'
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
- ${ waveform.n_carriers >= 1 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.demodulator(${waveform})

documentation: |-
  Removes the prefix and applies the unitary discrete affine Fourier transform (DAFT). It does not search for symbols: the stream must start with the first sample of a prefix.

  Waveform: the ID of an AFDM-IM Waveform block.

  r: the prefix and N_F samples per symbol.
  y: N_F DAFT-domain values per symbol.

file_format: 1
