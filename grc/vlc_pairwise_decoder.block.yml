id: vlc_pairwise_decoder
label: Pairwise Decoder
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
    multiplicity: ${ link.streams if hasattr(link, 'mimo') else 8 }

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is None }

templates:
    imports: from gnuradio import vlc
    make: vlc.pairwise_decoder(link=${link})

documentation: |-
    Undoes the pairwise code by exact maximum-likelihood decision, with the plan and the gains \
    in each frame's tag. To decode a coded link, use the Pairwise Soft Decoder instead.

    Input:
        A port for each stream, from the SVD Combiner.

    Output:
        The most likely QAM points, in the order in which they were sent.

    Parameters:
        Link: the ID of a VLC Link block with no spatial.scheme. Give every block the same one.

file_format: 1
