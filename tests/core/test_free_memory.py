"""What one step of a run has freed is not added to the next one's peak."""

import platform

import pytest
from support.fresh_process import in_fresh_process

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only that allocator keeps freed memory")

STEP = """
import numpy as np
from clareira.core.base.free_memory import memory_of_run
from clareira.core.base.resources import RESOURCES
from clareira.core.base.tiles import in_parallel

resident = lambda: int(open("/proc/self/status").read().partition("VmRSS:")[2].split()[0]) / 1024
RESOURCES.memory_mib, before = {budget}, resident()
with memory_of_run():
    # The few that stay lie among the others, so that the allocator cannot shrink its heap.
    staying = [np.ones(8192) for _ in range(5000)][::-100]
    list(in_parallel(abs, [1]))
    during = resident() - before
answer = during, resident() - before
"""


@pytest.mark.parametrize(("budget", "is_handed_back"), [(512, True), (2048, False)])
def test_300_free_mib_go_back_at_the_end_and_sooner_if_the_budget_is_tight(budget, is_handed_back):
    during, after = in_fresh_process(STEP.format(budget=budget))
    assert (during < 50, after < 50) == (is_handed_back, True)
