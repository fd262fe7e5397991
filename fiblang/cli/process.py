"""What `fib` arranges when it has a process to itself: streams, signals, a quick start."""

import atexit
import gc
import io
import os
import signal
import socket
import sys
import threading
from typing import NoReturn

from fiblang.cli.monitor import Monitor
from fiblang.output.files import remove_unfinished


def take_over_process(monitor: Monitor) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Results are read back as UTF-8, so a redirection must hold the same bytes as a file from -o.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.set_int_max_str_digits(0)
    _stop_on_signals(monitor)
    # Nothing here uses BLAS, whose threads take long to start on a large machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make many objects as they load, and collecting them, then and at exit, frees nothing.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)


def _stop_on_signals(monitor: Monitor) -> None:
    """End at once on Ctrl-C. Nothing needs unwinding: results and checkpoints are written atomically.

    Python runs handlers only between its own instructions, so a thread watches while a kernel runs.
    """
    stopping = threading.RLock()

    def stop(number: int, _frame: object = None) -> NoReturn:
        stopping.acquire()
        try:
            remove_unfinished()
            monitor.last_words("interrupted" if number == signal.SIGINT else "terminated")
        finally:
            os._exit(128 + number)

    numbers = [
        number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN
    ]
    for number in numbers:
        signal.signal(number, stop)
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())

    def watch() -> None:
        while received := receiver.recv(1):
            if received[0] in numbers:
                stop(received[0])

    threading.Thread(target=watch, daemon=True).start()
