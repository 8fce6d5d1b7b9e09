"""The gr_vlc command."""
