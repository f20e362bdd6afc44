"""The one kind of failure that is the user's to fix."""


class UserError(Exception):
    """Bad input. The message is one line that names the cause."""
