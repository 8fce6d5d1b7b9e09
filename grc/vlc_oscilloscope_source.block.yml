id: vlc_oscilloscope_source
label: Oscilloscope Source
category: '[VLC]/Instruments'
flags: [python, throttle]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: resource
    label: Resource
    dtype: string
    default: bench.oscilloscope
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }
-   id: captures
    label: Captures
    dtype: int
    default: '0'
    hide: ${ 'none' if captures else 'part' }
-   id: transcript
    label: Transcript
    dtype: file_save
    default: ''
    hide: ${ 'none' if transcript else 'part' }

inputs:
-   domain: message
    id: generator
    optional: true

outputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }
-   domain: message
    id: state
    optional: true

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ resource.strip() != '' }
- ${ frames >= 0 }
- ${ captures >= 0 }

templates:
    imports: from gnuradio import vlc
    make: vlc.oscilloscope_source(link=${link}, resource=${resource}, frames=${frames}, captures=${captures}, transcript=${transcript})

documentation: |-
    Sets up an oscilloscope, ranges it and captures again and again. It has been tried only on \
    emulated instruments.

    A record that repeats the one before is left out, and a dropped connection is tried three \
    more times. An error is logged, kept in the block's error attribute, and ends the \
    flowgraph. status() gives a line to show.

    Input:
        generator (message): from the AWG Sink's state port. Then nothing is captured during an \
    upload, the oscilloscope is ranged after each, and either block's end is the other's too.

    Output:
        A port for each detector: volts, record after record. A vlc_record tag on the first \
    sample of each gives its sample rate, which the VLC Receiver and the Synchronizer follow.
        state (message): wire it to the AWG Sink's oscilloscope port, and that block's state \
    port back to this one.

    Parameters:
        Link: the ID of a VLC Link block. Its [oscilloscope] keys choose the channels, input \
    impedance, coupling and trigger.
        Resource: a VISA resource, such as TCPIP0::HOST::inst0::INSTR or \
    TCPIP0::HOST::5025::SOCKET, or bench.oscilloscope for a Virtual Bench.
        Frames: the fewest whole frames in a record; 0 means 200 000 bits' worth.
        Captures: how many records to give; 0 means no end.
        Transcript: a file to which the dialogue with the instrument is appended.

file_format: 1
