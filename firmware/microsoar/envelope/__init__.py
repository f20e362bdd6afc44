"""Where the aircraft may be. Each limit has one file. Pure mathematics."""
