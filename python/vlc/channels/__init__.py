"""Models of what lies between the LEDs' drive and the detectors' output."""
