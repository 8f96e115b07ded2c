# SPDX-License-Identifier: GPL-3.0-or-later
id: afdmim_channel
label: AFDM Channel
category: '[AFDM-IM]/Link'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: afdmim_waveform_0
- id: profile
  label: Paths
  dtype: enum
  default: 4-path
  options: [4-path, 3-path, 2-path, custom]
  option_labels: [4-path, 3-path, 2-path, Custom]
- id: delays
  label: Delays (chips)
  dtype: int_vector
  default: '[0, 3]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: dopplers
  label: Dopplers (spacings)
  dtype: real_vector
  default: '[0.5, 0.8]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: fading
  label: Fading
  dtype: enum
  default: rayleigh
  options: [rayleigh, fixed]
  option_labels: [Rayleigh per symbol, Fixed gains]
- id: gains
  label: Gains
  dtype: complex_vector
  default: '[0.8, 0.6j]'
  hide: ${ 'none' if profile == 'custom' and fading == 'fixed' else 'all' }
- id: noise
  label: Noise Given As
  dtype: enum
  default: ebn0
  options: [ebn0, variance]
  option_labels: [Eb/N0, Variance]
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '15'
  hide: ${ 'none' if noise == 'ebn0' else 'all' }
- id: code_rate
  label: Code Rate
  dtype: real
  default: '1'
  hide: ${ 'all' if noise != 'ebn0' else 'part' if code_rate == 1 else 'none' }
- id: noise_var
  label: Noise Variance (per sample)
  dtype: real
  default: '0.01'
  hide: ${ 'none' if noise == 'variance' else 'all' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- {label: s, dtype: complex}

outputs:
- {label: r, dtype: complex}

asserts:
- ${ profile == 'custom' or waveform.cpp_len >= 3 }
- ${ profile != 'custom' or 0 <= min(delays) and max(delays) <= waveform.cpp_len }
- ${ profile != 'custom' or len(dopplers) == len(delays) <= afdmim.limits.max_paths }
- ${ profile != 'custom' or fading != 'fixed' or len(gains) == len(delays) }
- ${ -100 <= ebn0_db <= 300 }
- ${ 0 < code_rate <= 1 }
- ${ noise_var >= 0 }
- ${ 0 <= seed < 2**64 }

templates:
  imports: from gnuradio import afdmim
  make: |-
    afdmim.channel(
        ${waveform},
        % if profile != 'custom':
        '${profile}',
        % elif fading == 'fixed':
        afdmim.Paths(${gains}, ${delays}, ${dopplers}),
        % else:
        afdmim.Paths([1] * len(${delays}), ${delays}, ${dopplers}),
        % endif
        % if noise == 'ebn0':
        ebn0_db=${ebn0_db},
        code_rate=${code_rate},
        % else:
        noise_var=${noise_var},
        % endif
        fading='${fading}',
        seed=${seed})
  callbacks:
  - |-
    % if noise == 'ebn0':
    set_ebn0_db(${ebn0_db})\
    % else:
    set_noise_var(${noise_var})\
    % endif

documentation: |-
  The paper's doubly dispersive channel with white noise, as a convolution in time that crosses symbol boundaries. Gains and Doppler phases start afresh with each symbol. Tags named afdm_channel carry the true channel to the Detector; they are long, so turn off Disp. Tags in a Time Sink.

  Waveform: the ID of an AFDM-IM Waveform block.
  Paths: one of the paper's profiles, which need a prefix of 3 chips, or your own.
  Delays: one per path, none longer than the prefix.
  Dopplers: one per path, in subcarrier spacings; fractions are allowed.
  Fading: Rayleigh draws new CN(0, 1/P) gains for every symbol. A profile's fixed gains are all 1/sqrt(P).
  Gains: one complex amplitude per path.
  Noise Given As: which of the two settings below applies. Either can change while running.
  Eb/N0: energy sent per information bit, prefix excluded, over the noise variance.
  Code Rate: information bits per mapped bit; for an LDPC Code block, its ID followed by .rate.
  Noise Variance: of a complex sample; 0 for none.
  Seed: the same seed gives the same fading and noise.

  s: any complex stream.
  r: that stream after the channel.

file_format: 1
