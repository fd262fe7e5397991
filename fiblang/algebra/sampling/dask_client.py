"""Opens and closes the connection to a Dask scheduler, in bounded time and without Dask's own messages."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client
from distributed.comm import get_address_host_port

from fiblang.algebra.machine.threads import in_background
from fiblang.errors import InputError, JobError

CONNECT_SECONDS = 10
_LOGGERS = ("distributed", "tornado", "asyncio")
_WHICH_ADDRESS = (
    "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786, "
    "not that of the dashboard or of a worker."
)


@contextmanager
def open_client(address: str) -> Iterator[Any]:
    with _silenced():
        client = _connected(address)
        try:
            yield client
        finally:
            with suppress(Exception):
                in_background(client.close).result(CONNECT_SECONDS)


def summary(error: BaseException) -> str:
    """One text line: Dask's errors may quote whole tracebacks."""
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])


def _connected(address: str) -> Any:
    """Dask's timeout does not cover its handshake, which a server of another kind never answers."""
    if not address.strip():
        raise InputError("the scheduler's address is empty", _WHICH_ADDRESS)
    try:
        attempt = in_background(lambda: Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        return attempt.result(1.1 * CONNECT_SECONDS)
    except ImportError as error:
        raise JobError(
            f"Dask cannot connect to {address}: {summary(error)}",
            "Install what is missing, and the same version of Dask as the scheduler has.",
        ) from None
    except Exception as error:
        if isinstance(error, TypeError) and "ssl_context" in str(error):
            raise InputError(
                f"the address {address} needs certificates, and Dask's configuration has none",
                "Name them under distributed.comm.tls, or use a tcp:// address.",
            ) from None
        if not _well_formed(address):
            raise InputError(f"{address!r} is not the address of a Dask scheduler", _WHICH_ADDRESS) from None
        raise JobError(f"no Dask scheduler answers at {address}", _WHICH_ADDRESS) from None


def _well_formed(address: str) -> bool:
    try:
        return 0 < get_address_host_port(address)[1] < 2**16
    except Exception:
        return False


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs tracebacks for failures that we explain or survive. Some of its logs have their own level."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _LOGGERS]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
