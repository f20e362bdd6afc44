"""A script that becomes ArduPlane: `launcher.py FD private|shared BINARY ARGUMENTS...`.

SITL opens some sockets on every interface. So, where Linux allows it, this first moves to a network
that has only loopback. It makes our ends of SITL's sockets there and passes them back through FD.
"""

import ctypes
import fcntl
import os
import signal
import socket
import struct
import sys

SOCKETS = {"physics": socket.SOCK_DGRAM, "ground": socket.SOCK_STREAM, "telem": socket.SOCK_STREAM}

_NEW_NETWORK, _NEW_USER = 0x40000000, 0x10000000
_SET_FLAGS, _UP = 0x8914, 1
_DIE_WITH_PARENT = 1


def _leave_the_network(libc: ctypes.CDLL) -> None:
    if libc.unshare(_NEW_NETWORK) and libc.unshare(_NEW_NETWORK | _NEW_USER):
        sys.exit("no private network")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))


def main(channel_fd: str, network: str, binary: str, *arguments: str) -> None:
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        if network == "private":
            _leave_the_network(libc)
        libc.prctl(_DIE_WITH_PARENT, signal.SIGKILL)
    ends = {name: socket.socket(socket.AF_INET, kind) for name, kind in SOCKETS.items()}
    for end in ends.values():
        end.bind(("127.0.0.1", 0))
        if end.type == socket.SOCK_STREAM:
            end.listen(1)
    with socket.socket(fileno=int(channel_fd)) as channel:
        socket.send_fds(channel, [b"."], [end.fileno() for end in ends.values()])
    ports = {name: end.getsockname()[1] for name, end in ends.items()}
    try:
        os.execv(binary, [binary, *(argument.format(**ports) for argument in arguments)])
    except OSError as error:
        sys.exit(error.strerror)


if __name__ == "__main__":
    main(*sys.argv[1:])
