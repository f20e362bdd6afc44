"""MAVLink 2 signing: a link id, a timestamp and six bytes of SHA-256 after each frame.

The board has no clock, and stores no time. It counts on from the latest timestamp that it has
heard: the autopilot's never trails the last that it accepted from us, whichever end has restarted.
A count that ran by itself would not do. ArduPlane saves it and adds a minute at each start, so it
would creep ahead until the ground station's own timestamps were refused as old.
"""

from hashlib import sha256

from microsoar.compat import const
from microsoar.link.messages import HEARTBEAT, PARAM_SET

SIGNATURE_BYTES = const(13)
NO_KEY = "link is signed, and no key: see --sign"
WRONG_KEY = "wrong signing key: see --sign"

_V2 = const(0xFD)
_SIGNED = const(1)  # of a frame's flags
_DIGEST_BYTES = const(6)
_STAMP_BYTES = const(6)
_AUTOPILOT = const(1)
_MINUTE = const(6_000_000)  # a timestamp counts 10 µs
_MOST_STREAMS = const(16)


class Signer:
    """Without a key it only notices that the autopilot signs."""

    def __init__(self, key: "bytes | None") -> None:
        self._key = key or b""
        self._signing: set[int] = set()  # the autopilots that have shown that they have our key
        self._streams: dict[int, int] = {}  # the last timestamp of each other sender
        self.keyed = bool(key)
        self.timestamp = 0
        self.trouble = ""  # why the autopilot may be ignoring us
        self.vouched = not key  # the last PARAM_SET may be obeyed

    def sign(self, frame: memoryview) -> None:
        """Fill in the signature at the end of this frame."""
        self.timestamp += 1
        frame[-SIGNATURE_BYTES] = 0  # the link's id
        frame[1 - SIGNATURE_BYTES : -_DIGEST_BYTES] = self.timestamp.to_bytes(
            _STAMP_BYTES, "little"
        )
        frame[-_DIGEST_BYTES:] = self._digest(frame)

    def admits(self, frame: memoryview, message: int, system: int, component: int) -> bool:
        """False for a frame in the name of an autopilot that signs, but without its signature.

        What others send has passed the autopilot's own check, which lets anything in over USB.
        Of that, only a change of a parameter has to be signed.
        """
        if component != _AUTOPILOT or message == PARAM_SET:
            if self.keyed and message in (HEARTBEAT, PARAM_SET):
                self.vouched = self._sound(frame) and self._fresh(frame, system, component)
            return True
        if not self._sound(frame):
            if message == HEARTBEAT and not self._signing and _is_signed(frame):
                self.trouble = WRONG_KEY if self.keyed else NO_KEY
            return system not in self._signing
        # Its timestamps can fall when it restarts, and it forwards nothing in its own name.
        if message == HEARTBEAT:
            self._signing.add(system)
            self.timestamp, self.trouble = max(self.timestamp, _timestamp(frame)), ""
        return True

    def _sound(self, frame: memoryview) -> bool:
        return self.keyed and _is_signed(frame) and self._digest(frame) == frame[-_DIGEST_BYTES:]

    def _digest(self, frame: memoryview) -> bytes:
        digest = sha256(self._key)
        digest.update(frame[:-_DIGEST_BYTES])
        return digest.digest()[:_DIGEST_BYTES]

    def _fresh(self, frame: memoryview, system: int, component: int) -> bool:
        """A sender's timestamps must rise, and start no more than a minute behind."""
        streams, timestamp = self._streams, _timestamp(frame)
        stream = system << 16 | component << 8 | frame[-SIGNATURE_BYTES]
        if timestamp <= streams.get(stream, self.timestamp - _MINUTE):
            return False
        if stream not in streams and len(streams) == _MOST_STREAMS:
            del streams[min(streams, key=lambda each: streams[each])]
        streams[stream] = timestamp
        self.timestamp = max(self.timestamp, timestamp)  # or the ground station finds ours too old
        return True


def _is_signed(frame: memoryview) -> bool:
    return frame[0] == _V2 and frame[2] == _SIGNED


def _timestamp(frame: memoryview) -> int:
    return int.from_bytes(frame[1 - SIGNATURE_BYTES : -_DIGEST_BYTES], "little")
