"""MAVLink: framing, the message table, retried commands and the parameter server."""
