"""Starts `gr_vlc`, and holds the commands that must work when gnuradio.vlc does not import.

Only the standard library may be imported here.
"""

from .launch import companion_main, doctor_main, main

__all__ = ["companion_main", "doctor_main", "main"]
