# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_ber_counter
label: AFDM-IM BER Counter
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
- id: window
  label: Window (bits)
  dtype: int
  default: '10000'

inputs:
- {label: sent, dtype: byte}
- {label: received, dtype: byte}

outputs:
- {label: all, dtype: float, optional: true}
- {label: index, dtype: float, optional: true}
- {label: symbol, dtype: float, optional: true}

asserts:
- ${ waveform is None or waveform.n_carriers >= 1 }
- ${ 1 <= window < 2**31 }

templates:
  imports: from gnuradio import afdmim
  make: afdmim.ber_counter(${waveform}, packed=${packed}, window=${window})

documentation: |-
  Compares two bit streams, and tells errors in index bits from errors in symbol bits. Connect no output, or the first one, two or three. For the totals, put print(self.ID.counts()) in a Python Snippet that runs after the flowgraph stops.

  Waveform: that of the Mapper, if these are its bits. For others, such as decoded bits, give None: all then count as symbol bits.
  Input: one bit in each byte, or eight with the most significant first.
  Window: each output gives one error rate for this many bits. A Number Sink waits for up to 16 values, so keep this short and smooth with the sink's Average.

  sent: the bits that went into the link.
  received: the bits that came out.
  all: the bit error rate.
  index: the error rate of the bits that choose the active carriers.
  symbol: the error rate of the bits that choose constellation points.

file_format: 1
