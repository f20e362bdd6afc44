"""What the air is doing. Pure mathematics: no MAVLink, clock or board."""
