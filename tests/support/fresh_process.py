"""Running code in a Python of its own."""

import json
import os
import subprocess
import sys

from . import ROOT


def in_fresh_process(code, **environment):
    """What the code leaves in `answer`."""
    script = f"import json, time, support\n{code}\nprint(json.dumps(answer))"
    path = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    variables = {**os.environ, "PYTHONPATH": path, **environment}
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])
