"""The connection to a running Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.search.jobs.dask import Cluster

CONNECT_SECONDS = 5.0


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """An executor on the scheduler at `address`, if there is one. The cluster is left running."""
    if address is None:
        yield None
        return
    if not address.strip():  # Dask would fall back on its configuration.
        raise InputError("--scheduler needs an address such as tcp://host:8786")
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise InputError(f"no Dask scheduler answers at {address}: {cause}") from None
    with _without_dask_log(), client:
        if fault := Cluster(client).fault():
            raise InputError(fault)
        yield client.get_executor(pure=False)


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Dask logs a lost scheduler with tracebacks. Our own warning says it in one line."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
