"""The contract with ArduPlane: its state, its set-up, its fence, and the command gate."""
