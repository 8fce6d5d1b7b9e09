id: vlc_ofdm_modulator
label: OFDM Modulator
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: fft_size
    label: FFT Size
    dtype: int
    default: link.ofdm.fft_size
-   id: prefix_samples
    label: Prefix (samples)
    dtype: int
    default: link.ofdm.prefix_samples
-   id: oversampling
    label: Oversampling
    dtype: int
    default: link.ofdm.oversampling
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
    dtype: float
    multiplicity: ${ channels or 16 }

asserts:
- ${ fft_size in (16, 32, 64, 128, 256, 512, 1024, 2048, 4096) }
- ${ 0 <= prefix_samples <= min(fft_size // 2, 256) }
- ${ 1 <= oversampling <= 16 }
- ${ 1 <= channels <= 16 }

templates:
    imports: from gnuradio import vlc
    make: |-
        vlc.ofdm_modulator(
            fft_size=${fft_size},
            prefix_samples=${prefix_samples},
            oversampling=${oversampling},
            channels=${channels},
        )

documentation: |-
    Inverse FFT, oversampling and cyclic prefix.

    Input:
        FFT Size bins for each symbol, with Hermitian symmetry.

    Output:
        (FFT Size + Prefix) x Oversampling samples for each symbol.

    Parameters:
        FFT Size: a power of two from 16 to 4096, before oversampling.
        Prefix (samples): the cyclic prefix before oversampling; at most 256 and half the FFT \
    size.
        Oversampling: a whole factor from 1 to 16.
        Channels: ports on each side, 1 to 16. All are treated alike.

file_format: 1
