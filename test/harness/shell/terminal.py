"""Runs a command on a terminal of its own. Keys come on stdin; the screen goes to stdout."""

import os
import pty
import sys

sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))
