"""The checksum of a file."""

from __future__ import annotations

import hashlib

from ...core.base.progress import Progress
from .layers import PathLike

_CHUNK_BYTES = 2**22


def sha256_of(file: PathLike, progress: Progress) -> str:
    """It is read in chunks, between which the run can be cancelled."""
    digest = hashlib.sha256()
    with open(file, "rb") as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            digest.update(chunk)
            progress(0)
    return digest.hexdigest()
