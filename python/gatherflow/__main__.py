"""Starts the `gatherflow` program of this package.

It is also installed as the command, and so imports nothing of the package, which would take longer
than many a flow.
"""

import importlib.util
import os
import signal
import sys

package = importlib.util.find_spec("gatherflow")
assert package is not None and package.origin is not None
# A program inherits the signals that Python ignores.
for number in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(number, signal.SIG_DFL)
program = os.path.join(os.path.dirname(package.origin), "bin", "gatherflow")
if not os.path.exists("/proc/self/exe"):  # as in a chroot, where the loader cannot find $ORIGIN
    os.environ["LD_ORIGIN_PATH"] = os.path.dirname(program)
os.execv(program, ["gatherflow", *sys.argv[1:]])
