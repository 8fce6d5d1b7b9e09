id: vlc_ldpc_encoder
label: LDPC Encoder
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
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.coding is not None }

templates:
    imports: from gnuradio import vlc
    make: vlc.ldpc_encoder(link=${link})

documentation: |-
    Encodes each frame's payload with the link's coding.code, interleaves it if \
    coding.interleave is set, and fills what no codeword takes with fixed bits. For i-ndc only \
    the index bits are coded.

    Input:
        Payload bits, one a byte, link.frame_bits to a frame.

    Output:
        Channel bits, one a byte, for the QAM Mapper or the LED Modulator. The vlc_frame tag now \
    says that the frame is encoded.

    Parameters:
        Link: the ID of a VLC Link block with a coding.code. Give every block the same one.

file_format: 1
