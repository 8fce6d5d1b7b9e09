id: vlc_synchronizer
label: Synchronizer
category: '[VLC]/Receive'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: sample_rate_hz
    label: Rate (Sa/s)
    dtype: real
    default: link.ofdm.sample_rate_hz

inputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }

outputs:
-   domain: stream
    dtype: float
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }
-   domain: message
    id: lost
    optional: true

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ sample_rate_hz > 2 * (link.ofdm.first_subcarrier + link.ofdm.used_subcarriers - 1) * link.ofdm.sample_rate_hz / (link.ofdm.fft_size * link.ofdm.oversampling) }

templates:
    imports: from gnuradio import vlc
    make: vlc.synchronizer(link=${link}, sample_rate_hz=${sample_rate_hz})

documentation: |-
    Finds frames, reads their headers, and resamples them to the transmitter's clock.

    The output is oversampled by 2. Only when the link's receiver.clock is shared, and the input \
    is not oversampled, is it 1. The OFDM Demodulator or Full-Band Equalizer must be told which.

    Input:
        A port for each detector: samples at any scale, with or without DC.

    Output:
        A port for each detector: each frame's pilot and data symbols, with a vlc_frame tag on \
    port 0.
        lost (message): the number of frames lost so far, whenever it changes, for the BER Sink.

    Parameters:
        Link: the ID of a VLC Link block. Give every block the same one.
        Rate (Sa/s): the input's nominal sample rate. It need not be a whole multiple of the \
    transmitter's, but must be more than twice the highest frequency sent.

file_format: 1
