"""Reports what went wrong in a script, at its own line, with the cause and the fix."""

import os
import sys
import threading
import traceback
from typing import NoReturn, Optional, Sequence, Tuple

from .agent import ask
from .engine import EngineError

Place = Tuple[str, int, int]

# The script's absolute path.
script = ""

FIRST_PATH = set(sys.path)
PYTHON_2_NAMES = {"raw_input", "xrange", "unicode", "basestring", "long", "execfile", "iteritems", "has_key"}
PYTHON_2_MODULES = {"commands", "thread", "urllib2", "httplib", "ConfigParser", "StringIO", "Queue", "SimpleHTTPServer"}
PYTHON_2_SYNTAX = ("Missing parentheses in call", "multiple exception types", "inconsistent use of tabs")
PYTHON_2_FIX = "this is Python 2, and flowtree runs Python 3; convert the script, as with 2to3 -w"


def report(message: str, place: Optional[Place] = None) -> NoReturn:
    """Never returns, so that the script cannot go on to take its network apart. The lab ends it."""
    file, line, column = place or (script, 1, 1)
    ask("end", problem={"place": {"file": file, "line": line, "column": column}, "message": message})
    while True:
        threading.Event().wait()


def is_failure(error: BaseException) -> bool:
    return error.code not in (0, None) if isinstance(error, SystemExit) else not isinstance(error, KeyboardInterrupt)


def report_exception(error: BaseException) -> NoReturn:
    traceback.print_exception(type(error), error, error.__traceback__)
    place = locate(traceback.extract_tb(error.__traceback__))
    if isinstance(error, SystemExit):
        how = f"status {error.code}" if isinstance(error.code, int) else repr(str(error.code))
        report(f'the script exited with {how} before its prompt; check its "args", and see logs/script.log', place)
    cause = str(error).strip()
    if isinstance(error, EngineError):
        report(cause, place)
    if isinstance(error, SyntaxError):
        cause, place = error.msg, (error.filename or script, error.lineno or 1, max(error.offset or 1, 1))
    report(f"Python raised {type(error).__name__}: {cause}; {suggest_fix(error)}", place)


def suggest_fix(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return PYTHON_2_FIX if error.msg.startswith(PYTHON_2_SYNTAX) else "correct this line"
    if isinstance(error, (NameError, AttributeError)) and any(f"'{name}'" in str(error) for name in PYTHON_2_NAMES):
        return PYTHON_2_FIX
    if isinstance(error, ImportError):
        install = f"install it for {sys.executable}, or name a Python that has it and Mininet in FLOWTREE_PYTHON"
        if any(folder not in FIRST_PATH and not os.path.isdir(folder) for folder in sys.path[1:]):
            return 'the script adds a folder to sys.path that does not exist; if it must start elsewhere, set "cwd"'
        return PYTHON_2_FIX if error.name in PYTHON_2_MODULES else install
    if isinstance(error, FileNotFoundError):
        return 'install it, or correct its path, or if the script must start in another folder, set "cwd"'
    return "correct the script; logs/script.log has the traceback"


def report_hang(seconds: float) -> None:
    frame = sys._current_frames()[threading.main_thread().ident or 0]
    traceback.print_stack(frame)
    stack = traceback.extract_stack(frame)
    fix = 'call CLI(net) once the network is ready, end a command that stays with "&", or raise "within"'
    if any(entry.name in ("waitConnected", "ping", "pingFull") for entry in stack):
        fix = 'if it needs a controller, add "controller" to the scenario; if it is only slow, raise "within"'
    if any(entry.name == "ask_engine" for entry in stack):
        fix = 'containers take time to start, and images to pull or build; raise "within"'
    report(f"the script had not opened its prompt after {seconds:g} s, and was at this line; {fix}", locate(stack))


def locate(stack: Sequence[traceback.FrameSummary]) -> Optional[Place]:
    """Blames the innermost line that is in the script, or in a module of the user's under its folder."""
    folder = os.path.join(os.path.dirname(script), "")
    foreign = (os.path.dirname(os.path.dirname(__file__)), os.path.dirname(os.__file__))
    for entry in reversed(stack):
        name = entry.filename
        if name == script or name.startswith(folder) and not name.startswith(foreign) and "-packages/" not in name:
            return name, entry.lineno or 1, 1
    return None
