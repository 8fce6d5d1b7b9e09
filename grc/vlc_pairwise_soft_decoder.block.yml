id: vlc_pairwise_soft_decoder
label: Pairwise Soft Decoder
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
    dtype: float

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.coding is not None }
- ${ link.spatial is None }

templates:
    imports: from gnuradio import vlc
    make: vlc.pairwise_soft_decoder(link=${link})

documentation: |-
    Undoes the pairwise code and says how sure each bit is, with the plan and the gains in each \
    frame's tag. On a coded link it takes the place of the Pairwise Decoder and the QAM Demapper.

    Input:
        A port for each stream, from the SVD Combiner.

    Output:
        The max-log LLR of each channel bit, ln(P(0) / P(1)), for the LDPC Decoder.

    Parameters:
        Link: the ID of a VLC Link block with a coding.code and no spatial.scheme. Give every \
    block the same one.

file_format: 1
