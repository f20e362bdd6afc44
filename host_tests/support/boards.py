"""Real MicroPython behind a port that mpremote can open."""

import contextlib
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
import tty
from pathlib import Path

from support import needs


def installed(name):
    """A program from the virtual environment or the PATH."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which(name, path=path)


@contextlib.contextmanager
def _running(command, **streams):
    with subprocess.Popen(command, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def unix_micropython(*options, cwd=None):
    """It offers its REPL only on a terminal, so one is relayed to a socket."""
    program = needs.runtime(installed("micropython"), "unix MicroPython")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with socket.create_server(("127.0.0.1", 0)) as listener:
        with _running([program, *options], cwd=cwd, **streams):
            os.close(theirs)
            banner = b""
            while b">>> " not in banner:
                banner += os.read(ours, 1024)
            relay = threading.Thread(target=_relay, args=(listener, ours), daemon=True)
            relay.start()
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        relay.join(5)
    os.close(ours)


def _relay(listener, terminal):
    """Serve one client after another, until the terminal closes."""
    client = None
    with contextlib.suppress(OSError):
        while True:
            for ready in select.select([client or listener, terminal], [], [])[0]:
                if ready is listener:
                    client, _ = listener.accept()
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                elif ready is terminal:
                    data = os.read(terminal, 4096)
                    if client:
                        with contextlib.suppress(ConnectionError):
                            client.sendall(data)
                elif data := _receive(client):
                    os.write(terminal, data)
                else:
                    client = client.close()
    if client:
        client.close()


def _receive(client):
    try:
        return client.recv(4096)
    except ConnectionError:
        return b""
