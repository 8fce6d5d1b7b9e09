id: vlc_awg_sink
label: AWG Sink
category: '[VLC]/Instruments'
flags: [python, throttle]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: resource
    label: ${ f'Resource ({vlc.awg_sink._describe_limits(link)})' if hasattr(link, 'mimo') else 'Resource' }
    dtype: string
    default: bench.generator
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }
-   id: transcript
    label: Transcript
    dtype: file_save
    default: ''
    hide: ${ 'none' if transcript else 'part' }

inputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.leds if hasattr(link, 'mimo') else 16 }
-   domain: message
    id: reload
    optional: true
-   domain: message
    id: oscilloscope
    optional: true

outputs:
-   domain: message
    id: uploaded
    optional: true
-   domain: message
    id: state
    optional: true

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ vlc.awg_sink._describe_limits(link) != '' }
- ${ resource.strip() != '' }
- ${ frames >= 0 }

templates:
    imports: from gnuradio import vlc
    make: vlc.awg_sink(link=${link}, resource=${resource}, frames=${frames}, transcript=${transcript})

documentation: |-
    Loops LED drive on a waveform generator. It has been tried only on emulated instruments.

    It collects whole frames and uploads them. Then it discards its input, at 10 frames a \
    second, until a frame has another plan, and uploads again. An untagged stream is uploaded \
    once. The last loop of a finite input plays until the flowgraph is stopped or the \
    Oscilloscope Source ends.

    Levels 0 and 1 become the voltage limits shown beside Resource. Set them in the VLC Link, \
    as generator.min_volts and generator.max_volts, and the load as generator.load_ohms: a \
    number, or 'high'. A wrong load can double the volts.

    The outputs go off when the flowgraph stops, and on an error of either instrument. The \
    error is logged, kept in the block's error attribute, and ends the flowgraph. status() gives \
    a line to show.

    Input:
        A port for each LED: drive levels from 0 to 1, at the link's sample rate. Any other \
    level is an error, and is never sent.
        reload (message): any message makes it upload the next frames.
        oscilloscope (message): from the Oscilloscope Source's state port.

    Output:
        uploaded (message): the number of uploads so far, after each. Wire it to the BER \
    Sink's reset port to count each plan by itself.
        state (message): wire it to the Oscilloscope Source's generator port, and that block's \
    state port back to this one.

    Parameters:
        Link: the ID of a VLC Link block. Give every block the same one.
        Resource: a VISA resource, such as TCPIP0::HOST::inst0::INSTR or \
    TCPIP0::HOST::5025::SOCKET, or bench.generator for a Virtual Bench.
        Frames: how many the loop holds; 0 means 200 000 bits' worth, or as many as fit.
        Transcript: a file to which the dialogue with the instrument is appended.

file_format: 1
