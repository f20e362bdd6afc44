"""Flight logs, from bytes on disk to evenly spaced samples."""
