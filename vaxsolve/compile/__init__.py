"""Private. Turns traced equations into derivatives and cached machine code."""
