"""How much of the computer a run may use. No result depends on these settings."""

from __future__ import annotations

import os
from dataclasses import dataclass

_MIB_PER_THREAD = 128


@dataclass
class Resources:
    """Limits on threads and on memory, in MiB. More memory allows more threads and keeps more arrays off the disk."""

    threads: int = 0
    """The most threads to run; 0 uses every core."""
    memory_mib: int = 2048

    @property
    def workers(self) -> int:
        """The threads to run: as many as are wanted and have 256 MiB each, and at least one."""
        wanted = self.threads or os.cpu_count() or 1
        return max(1, min(wanted, self.memory_mib // (2 * _MIB_PER_THREAD)))

    @property
    def largest_array_bytes(self) -> int:
        """The size above which a scene-sized array goes to a temporary file."""
        return self.memory_mib * 2**20 // 32

    @property
    def kept_bytes(self) -> int:
        """The room in memory for all the tiles that are set aside."""
        return max(self.memory_mib - 256, self.memory_mib // 2) * 2**20 // 4


RESOURCES = Resources()
