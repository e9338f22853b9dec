"""Print the accuracy tables of docs/accuracy.md. Names given as arguments pick checks."""

import sys

from support import DATA
from support.figures import print_table
from validation import SUITES

if not DATA.is_dir():
    sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")
chosen = {
    title: [check for check in checks if check.__name__ in sys.argv or not sys.argv[1:]]
    for title, checks in SUITES.items()
}
met = [
    print_table(title, (figure for check in checks for figure in check(DATA)))
    for title, checks in chosen.items()
    if checks
]
sys.exit(not all(met))
