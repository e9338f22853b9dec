"""Print the tables of docs/speed.md."""

from benchmarks import SUITES
from support.figures import print_suites

print_suites(SUITES)
