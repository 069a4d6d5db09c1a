"""Runs a user's Mininet script as `__main__`. The argument is a JSON map; `script.ts` says what it holds."""

import json
import sys

from flowtree_runner.main import run

run(json.loads(sys.argv[1]))
