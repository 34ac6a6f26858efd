"""The integer path beside the float reference."""
