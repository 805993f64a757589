"""Telling whether the process that left a file behind is still there."""

import os
import socket
from contextlib import suppress
from pathlib import Path


def this_machine() -> str:
    """Names the place in which process ids mean what they do here. Containers may share a host."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def is_alive(pid: int) -> bool:
    """Whether this machine has such a process. A suspended one counts."""
    if pid == os.getpid():
        return True
    import psutil  # most commands never get here

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.AccessDenied:
        return True
    except (psutil.NoSuchProcess, OverflowError):
        return bool(0 < pid < 2**31 and psutil.pid_exists(pid))  # /proc may hide other users' own
