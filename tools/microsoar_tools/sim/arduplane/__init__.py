"""A model of stock ArduPlane 4.6, as far as a companion can tell."""
