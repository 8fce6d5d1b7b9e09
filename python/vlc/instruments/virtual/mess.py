"""The state that a careless previous user leaves. All of it is reached by ordinary commands.

Outputs are left off, so that whatever reaches an LED is the doing of the next user.
"""

from .instrument import Instrument
from .scpi import ScpiError

_RAMP = ",".join(str(1000 * step) for step in range(32))

_COMMANDS = {
    "33622A": (
        *(f"SOUR{n}:DATA:ARB:DAC {name},{_RAMP}" for n in (1, 2) for name in ("vlc", f"vlc{n}")),
        "SOUR1:FUNC:ARB vlc;:SOUR1:FUNC ARB;FUNC:ARB:FILT OFF;SRAT 1e6",
        "SOUR1:VOLT 8;VOLT:OFFS 0.9;UNIT VRMS;:OUTP1:LOAD INF;POL INV",
        "SOUR1:BURS:STAT ON;:SOUR1:TRAC ON;RATE:COUP ON",
        "SOUR2:FUNC SQU;VOLT:LIM:HIGH 0.1;LOW -0.1;STAT ON;:OUTP2:LOAD 75",
        "SOUR2:AM:STAT ON;:SOUR2:VOLT:UNIT DBM;COUP ON",
        "OUTP:SYNC OFF;SYNC:SOUR CH2;:FORM:BORD SWAP",
    ),
    "AFG31102": (
        "SOUR1:FUNC SQU;FREQ 3e3;VOLT 8;VOLT:OFFS 0.9;UNIT VRMS;:OUTP1:IMP INF;POL INV",
        "SOUR1:BURS:STAT ON;:SOUR1:FREQ:MODE SWE;CONC ON",
        "SOUR2:FUNC EMEM1;VOLT 0.1;VOLT:LIM:HIGH 0.1;LOW -0.1;:SOUR2:PHAS 90DEG;AM:STAT ON",
        "SOUR2:VOLT:CONC ON;:OUTP2:IMP 75",
        'SEQC:STAT 1;:MMEM:STOR:TRAC EMEM1,"M:/old.tfwx";:WLIS:WAV:IMP "M:/old.tfwx"',
        'SEQ:ELEM1:WAV1 "M:/old.tfwx";WAV2 "M:/old.tfwx";:MMEM:CDIR "P:/"',
        "SEQC:SRAT 1e6;SOUR1:SCAL 900;OFFS 2;:SEQC:RUN",
    ),
    "MSO7104B": (
        *(f"CHAN{n}:DISP 1;PROB 10;COUP AC;BWL 1;SCAL 20;OFFS 30" for n in (1, 2, 3, 4)),
        "CHAN1:DISP 0;:CHAN3:INV 1;:POD1:DISP 1",
        "TIM:MODE WIND;RANG 1e-6;REF RIGH;POS 0.01;:ACQ:TYPE AVER;COUN 64;MODE ETIM",
        "TRIG:MODE GLIT;SWE NORM;SOUR CHAN4;LEV 20;SLOP NEG",
        "WAV:SOUR CHAN4;FORM WORD;UNS 0;BYT LSBF;POIN 100;:SING",
    ),
    "MDO32": (
        *(f"CH{n}:PRO:GAIN 0.1;:CH{n}:COUP AC;BAN TWE;SCA 20;POS 3;OFFS 30" for n in (1, 2)),
        "SEL:CH1 OFF;:CH2:INV ON;:ZOO ON",
        "HOR:RECO 1000;SCA 1e-3;DEL:MOD ON;TIM 0.01;:ACQ:MOD PEAK",
        "TRIG:A:TYP PULS;MOD NORM;EDGE:SOU CH2;SLO FALL;:TRIG:A:LEV:CH2 20",
        "DAT:SOU CH2;ENC SRP;WID 2;STAR 200;STOP 700",
        "HEAD ON;VERB OFF;:ACQ:STOPA SEQ;STATE RUN",
    ),
}


def make_a_mess(model: str, instrument: Instrument) -> None:
    for message in _COMMANDS[model]:
        instrument.run(message)
    for code in (-113, -222, -410):
        instrument.report(ScpiError(code))
