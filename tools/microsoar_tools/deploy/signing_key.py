"""The signing key that a board keeps, in a file of its own."""

from collections.abc import Callable

from microsoar.hal.key import file_of
from microsoar_tools.deploy import image
from microsoar_tools.deploy.drive import Drive

NO_KEY = b""


def settle(drive: Drive, key: bytes | None, say: Callable[[str], None]) -> None:
    """Store this key, remove the board's for NO_KEY, or keep what it has for None."""
    present = image.KEY in drive.entries()
    if key:
        drive.replace(image.KEY, file_of(key))
        say("Saved the signing key")
    elif present and key == NO_KEY:
        drive.remove(image.KEY)
        say("Removed the signing key")
    elif present:
        say("Kept the signing key")
