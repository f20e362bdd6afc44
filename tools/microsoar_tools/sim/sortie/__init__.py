"""One flight of `microsoar sim`: the pilot's files in, a record out. This knows the firmware."""
