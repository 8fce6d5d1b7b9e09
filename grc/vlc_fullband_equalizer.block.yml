id: vlc_fullband_equalizer
label: Full-Band Equalizer
category: '[VLC]/Receive'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: oversampling
    label: Oversampling
    dtype: int
    default: 1 if link.receiver.clock == 'shared' and link.ofdm.oversampling == 1 else 2

inputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }

outputs:
-   domain: stream
    dtype: float
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is not None }
- ${ oversampling in (1, 2) }

templates:
    imports: from gnuradio import vlc
    make: vlc.fullband_equalizer(link=${link}, oversampling=${oversampling})

documentation: |-
    Estimates the channel from each frame's pilots, and undoes its frequency response on every \
    bin from DC to Nyquist. The crosstalk between LEDs stays, for the LED Detector to resolve. \
    A frame of another link is dropped and counted as lost.

    Input:
        A port for each detector, from the Synchronizer.

    Output:
        A port for each detector: the data samples that a flat channel would have given, with no \
    prefixes, in units of the noise's rms. The vlc_frame tag now also holds that channel's gains.

    Parameters:
        Link: the ID of a VLC Link block with a spatial.scheme. Give every block the same one.
        Oversampling: the Synchronizer's, 1 or 2, and not the link's. The default is right for \
    a Synchronizer at the link's sample rate.

file_format: 1
