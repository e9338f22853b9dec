import json
import subprocess
import sys

import pytest

from clareira.core.base.shell import command_line


def test_a_posix_shell_reads_the_words_back():
    words = ["A=/home/joão/my map.tif", "B=it's", 'C=say "no"', "D=$HOME `x` \\ !", "E=1,2 [EPSG:4326]", "F=a|b", ""]
    line = command_line([sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *words], "linux")
    assert json.loads(subprocess.check_output(["sh", "-c", line])) == words


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        ("YEAR=2019", "YEAR=2019"),
        (r"BEFORE=C:\My maps\d'Ávila.tif", r'''"BEFORE=C:\My maps\d'Ávila.tif"'''),
        ("PRODES=a.gpkg|layername=b", '"PRODES=a.gpkg|layername=b"'),
        ("FOLDER=D:\\", '"FOLDER=D:\\\\"'),
        ('A=subset="year"', '"A=subset=""year"""'),
        ("A=50%b", '"A=50"^%"b"'),
    ],
)
def test_cmd_gets_double_quotes(word, typed):
    assert command_line([word], "win32") == typed
