"""The pilot's text files, and writing without destroying anything."""
