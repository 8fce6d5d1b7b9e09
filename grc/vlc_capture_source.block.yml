id: vlc_capture_source
label: Capture Source
category: '[VLC]/Instruments'
flags: [python]

parameters:
-   id: paths
    label: Files
    dtype: file_open
    default: ''
-   id: outputs
    label: Outputs
    dtype: int
    default: link.mimo.detectors
    hide: part
-   id: channels
    label: Channels
    dtype: string
    default: ''
    hide: ${ 'none' if channels else 'part' }
-   id: sample_rate_hz
    label: Rate (Sa/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate_hz else 'part' }
-   id: variable
    label: Variable
    dtype: string
    default: ''
    hide: ${ 'none' if variable else 'part' }

outputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ outputs or 16 }

asserts:
- ${ paths.strip('; ') != '' }
- ${ 1 <= outputs <= 16 }
- ${ not channels or len(channels.split(',')) == outputs }
- ${ 0 <= sample_rate_hz < float('inf') }

templates:
    imports: from gnuradio import vlc
    make: |-
        vlc.capture_source(
            paths=[path.strip() for path in (${paths}).split(';') if path.strip()],
            outputs=${outputs},
            channels=[name.strip() for name in (${channels}).split(',') if name.strip()] or None,
            sample_rate_hz=(${sample_rate_hz}) or None,
            variable=(${variable}) or None,
        )

documentation: |-
    Plays saved captures, in any format that gr_vlc replay reads, and then ends. It does not \
    repeat them, since a BER Sink would count the same errors again.

    A bad first record, or a bad header in any file, keeps the flowgraph from starting. A later \
    record's error is logged, kept in the block's error attribute, and ends the flowgraph. \
    status() gives a line to show.

    Output:
        A port for each channel: volts, record after record. A vlc_record tag on the first \
    sample of each gives its sample rate, which the VLC Receiver and the Synchronizer follow.

    Parameters:
        Files: the absolute path of a file or a folder, or several with semicolons between \
    them, such as one file for each channel.
        Outputs: how many channels each record has, once Channels has picked them.
        Channels: the names to use, in the order of the ports, such as CH3,CH1. Left empty, \
    every analog channel is used. gr_vlc inspect lists them.
        Rate (Sa/s): replaces the files' sample rate, or supplies one they lack; 0 means theirs.
        Variable: the array to read from a file that holds several, such as a .mat or an .npz.

file_format: 1
