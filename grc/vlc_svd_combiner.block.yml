id: vlc_svd_combiner
label: SVD Combiner
category: '[VLC]/Receive'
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
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ link.streams if hasattr(link, 'mimo') else 8 }

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is None }

templates:
    imports: from gnuradio import vlc
    make: vlc.svd_combiner(link=${link})

documentation: |-
    Whitens the detectors' noise and separates the streams, with the estimate and the plan in \
    each frame's tag.

    Input:
        A port for each detector, from the Channel Estimator.

    Output:
        A port for each stream, at unit gain. The tag now also holds each subcarrier's root of \
    SNR.

    Parameters:
        Link: the ID of a VLC Link block with no spatial.scheme. Give every block the same one.

file_format: 1
