"""Print the tables of docs/accuracy.md."""

from support import DATA
from support.figures import print_suites
from validation import SUITES

print_suites(SUITES, DATA)
