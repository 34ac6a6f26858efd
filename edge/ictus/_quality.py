"""What a channel's window is judged to be. The signal stage decides; the later ones leave out all but `OK`."""

QUALITIES = ("ok", "flat", "railed", "mains", "pop")
OK, FLAT, RAILED, MAINS, POP = range(5)
