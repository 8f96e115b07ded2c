# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_modulator
label: AFDM Modulator
category: '[AFDM-IM]/Link'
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
- ${ waveform.n_carriers >= 1 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.modulator(${waveform})

documentation: |-
  The unitary inverse discrete affine Fourier transform (IDAFT), with a chirp-periodic prefix.

  Waveform: the ID of an AFDM-IM Waveform block.

  x: N_F DAFT-domain values per symbol.
  s: the prefix and N_F samples per symbol, one sample per chip.

file_format: 1
