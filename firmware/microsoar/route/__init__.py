"""The mission, and what it leaves to do between thermals. Pure mathematics."""
