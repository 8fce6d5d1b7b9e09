id: vlc_svd_precoder
label: SVD Precoder
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }

inputs:
-   domain: stream
    dtype: complex
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.streams if hasattr(link, 'mimo') else 8 }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ link.mimo.leds if hasattr(link, 'mimo') else 8 }

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is None }

templates:
    imports: from gnuradio import vlc
    make: vlc.svd_precoder(link=${link})

documentation: |-
    Spreads the streams over the LEDs with each subcarrier's right singular vectors, from the \
    plan that the Pairwise Encoder used.

    Input:
        A port for each stream, from the Pairwise Encoder.

    Output:
        A port for each LED: its used subcarriers.

    Parameters:
        Link: the ID of a VLC Link block with no spatial.scheme. Give every block the same one.

file_format: 1
