"""Whether the resume script can join what is on an autopilot's card, and putting it there."""

from collections.abc import Mapping
from itertools import count

from microsoar_tools import script
from microsoar_tools.live.card import Card

_BUILT_IN = "@ROMFS/scripts"
_CARD_BARRED = 2  # of SCR_DIR_DISABLE
_CHECKSUMS = ("SCR_LD_CHECKSUM", "SCR_RUN_CHECKSUM")
# Of SCR_HEAP_SIZE. A small autopilot has little to spare, so a second share is added only if asked.
_ALONE_BYTES = 64 * 1024  # Lua itself, and compiling the script
SHARE_BYTES = 32 * 1024  # what the script adds to others

NAMES = ("SCR_HEAP_SIZE", "SCR_DIR_DISABLE", *_CHECKSUMS)


class Scripts:
    """What the card holds. Reading it changes nothing."""

    def __init__(self, card: Card) -> None:
        self._card = card
        self._folder = "scripts" if card.files("/APM") is None else "/APM/scripts"  # SITL has none
        self.path = f"{self._folder}/{script.NAME}"
        self._listing = card.files(self._folder)
        self._texts = self._read(self._listing) | self._read(card.files(_BUILT_IN))
        self._modules = self._read(card.files(f"{self._folder}/modules"))
        # An older copy, an edited one, or one under another name.
        self.superseded = [
            path
            for path, text in self._texts.items()
            if path == self.path
            or (text.startswith(script.HEADER) and path in (self._listing or ()))
        ]
        self.installed = self._texts.get(self.path) == script.source().encode()
        if self.installed:
            self.superseded.remove(self.path)
        self._others = [p for p in self._texts if p not in (self.path, *self.superseded)]

    def obstacle(self, values: Mapping[str, float]) -> str:
        """Why it must not be installed; empty if it may."""
        texts = {path: self._texts[path] for path in self._others} | self._modules
        for path, text in texts.items():
            if b"receive_chan" in text:
                return f"{path} receives MAVLink, and each would take the other's messages"
        if self._others and not values["SCR_ENABLE"]:
            return f"SCR_ENABLE would also start {self._others[0]}: remove that, or set it yourself"
        if int(values.get("SCR_DIR_DISABLE", 0)) & _CARD_BARRED:
            return "SCR_DIR_DISABLE bars the scripts on the card"
        for name in _CHECKSUMS:
            if values.get(name, -1) != -1 and not self.installed:
                return f"with {name} set, a new script would bar arming: set it to -1 for now"
        return ""

    def heap_bytes(self, before_bytes: float) -> float:
        """The SCR_HEAP_SIZE that leaves the pilot's own scripts what they had."""
        return max(before_bytes + SHARE_BYTES * bool(self._others), _ALONE_BYTES)

    def install(self) -> None:
        """Only a whole script gets a name that ArduPlane runs."""
        card, draft = self._card, self.path.removesuffix(".lua") + ".part"
        if self._listing is None:
            card.make_folder(self._folder)
        if not self.installed:
            card.write(draft, script.source().encode())
        for path in self.superseded:
            self.set_aside(path)
        if not self.installed:
            card.rename(draft, self.path)

    def set_aside(self, path: str) -> None:
        self._card.rename(path, self.name_aside(path))

    def name_aside(self, path: str) -> str:
        taken = {each.lower() for each in self._listing or ()}
        names = (f"{path}.old{number}" for number in count(1))
        return next(name for name in names if name.lower() not in taken)

    def _read(self, listing: Mapping[str, int] | None) -> dict[str, bytes]:
        return {
            path: self._card.read(path, size)
            for path, size in (listing or {}).items()
            if path.endswith(".lua") and not path.rpartition("/")[2].startswith(".")
        }
