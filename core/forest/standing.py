"""The one answer that every method is given to "what was standing forest on this day"."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..base.arrays import Sliceable, any_of


@dataclass(frozen=True)
class Forest:
    """The standing forest, as far as layers tell it."""

    left_out: Sliceable | None = None
    """A boolean map of the ground that is not to be analysed: cleared before, never forest, or masked."""
    is_known: bool = True
    """Whether all other ground is forest. If not, `from_images` must tell which of it is."""

    def without(self, mask: Sliceable | None) -> Forest:
        """The same forest less the ground in `mask`. A mask never says that the rest is forest."""
        return replace(self, left_out=any_of([self.left_out, mask]))
