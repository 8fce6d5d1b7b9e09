id: vlc_hermitian_mapper
label: Hermitian Mapper
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: fft_size
    label: FFT Size
    dtype: int
    default: link.ofdm.fft_size
-   id: used_subcarriers
    label: Subcarriers
    dtype: int
    default: link.ofdm.used_subcarriers
-   id: first_subcarrier
    label: First Subcarrier
    dtype: int
    default: link.ofdm.first_subcarrier
    hide: part
-   id: channels
    label: Channels
    dtype: int
    default: link.mimo.leds
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ channels or 16 }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ channels or 16 }

asserts:
- ${ fft_size in (16, 32, 64, 128, 256, 512, 1024, 2048, 4096) }
- ${ first_subcarrier >= 1 }
- ${ 1 <= used_subcarriers <= fft_size // 2 - first_subcarrier }
- ${ 1 <= channels <= 16 }

templates:
    imports: from gnuradio import vlc
    make: |-
        vlc.hermitian_mapper(
            fft_size=${fft_size},
            used_subcarriers=${used_subcarriers},
            first_subcarrier=${first_subcarrier},
            channels=${channels},
        )

documentation: |-
    Places the used subcarriers in a spectrum and mirrors their conjugates, so that its inverse \
    FFT is real.

    Input:
        The used subcarriers of one OFDM symbol after another.

    Output:
        FFT Size bins for each symbol, DC first.

    Parameters:
        FFT Size: a power of two from 16 to 4096, before oversampling.
        Subcarriers: how many carry data; at most half the FFT size, less the first subcarrier.
        First Subcarrier: the lowest one used. 0 is DC, which cannot be.
        Channels: ports on each side, 1 to 16. All are treated alike.

file_format: 1
