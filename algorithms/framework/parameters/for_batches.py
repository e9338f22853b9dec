"""The parameters of the tools that can run on a cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..wording import tr
from . import basic as p
from .basic import Parameter

if TYPE_CHECKING:
    from ...jobs.batch.cluster import Cluster
    from ..inputs import Inputs


def scheduler(help: str) -> Parameter:
    return p.text("SCHEDULER", tr("Dask scheduler (tcp://host:port)"), help)


def strict(label: str) -> Parameter:
    help = tr("For scripts: the outputs are written all the same, and then the run ends with an error.")
    return p.switch("STRICT", label, help)


def worker_wait() -> Parameter:
    help = tr("The run stops when the scheduler has had no worker for this long.")
    return p.real("WORKER_WAIT", tr("Wait for workers (minutes)"), help, default=5)


def cluster(inputs: Inputs) -> Cluster | None:
    from ...jobs.batch.cluster import Cluster

    address = inputs.text("SCHEDULER")
    return Cluster(address, inputs.real("WORKER_WAIT")) if address else None
