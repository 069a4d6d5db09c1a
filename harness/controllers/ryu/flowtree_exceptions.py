"""Writes a Ryu app's exceptions as lines of JSON, which exceptions.ts reads. No module of an app has this name."""
import json
import os
import sysconfig
import traceback

LIBRARIES = tuple(
    os.path.realpath(folder) + os.sep
    for folder in (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), os.path.dirname(__file__))
)
PACKAGE_NAMES = {"sklearn": "scikit-learn", "cv2": "opencv-python", "PIL": "pillow", "dateutil": "python-dateutil"}
PYTHON_2_MODULES = {"Queue", "ConfigParser", "thread", "urllib2", "httplib", "cPickle", "StringIO", "commands", "sets"}
PORT_IT = "the app is for Python 2, so port it to Python 3"
MAX_MESSAGE_CHARACTERS = 400
# An app may raise for each packet of a flood. Probes are not counted.
MAX_PACKETS = 5000


class NoApp(Exception):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"there is no subclass of RyuApp in {', '.join(names)}; name the file that defines the app")


class Log:
    def __init__(self, path: str) -> None:
        self.file = open(path, "a", buffering=1)
        self.places: set[str] = set()
        self.packet_count = 0

    def add(self, error: BaseException) -> None:
        """Notes an exception that Ryu has caught, with the packet that was being handled."""
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        # The outermost frame is Ryu's event loop, or the start of a thread.
        message = getattr(frames[0].f_locals.get("ev"), "msg", None)
        data = getattr(message, "data", None)
        packet = data if isinstance(data, (bytes, bytearray)) else b""
        if packet and b"flowtree" not in packet:
            self.packet_count += 1
            if self.packet_count > MAX_PACKETS:
                packet = b""
        place, function = locate(error)
        if packet or repr(place) not in self.places:
            self.places.add(repr(place))
            text = describe(error) + (f" (in {function})" if function else "")
            self.write({"message": text, "place": place, "frame": packet.hex()})

    def add_fatal(self, error: BaseException) -> None:
        # After a syntax error Ryu tries the file's name as a module's, and that second failure hides the first.
        if isinstance(error.__context__, SyntaxError) and isinstance(error, (ImportError, TypeError)):
            error = error.__context__
        place, _ = locate(error)
        message = f"Ryu cannot start: {describe(error)}"
        self.write({"message": message, "place": place if place and is_users(str(place["file"])) else None,
                    "isFatal": True})

    def add_deadlock(self, message: str, place: dict[str, object] | None) -> None:
        self.write({"message": message, "place": place, "isDeadlock": True})

    def write(self, record: dict[str, object]) -> None:
        self.file.write(json.dumps({key: value for key, value in record.items() if value}) + "\n")


def is_users(file: str) -> bool:
    return not file.startswith("<") and not os.path.realpath(file).startswith(LIBRARIES)


def locate(error: BaseException) -> tuple[dict[str, object] | None, str]:
    """The innermost line of the user's code, or failing that of any code, and its function."""
    if isinstance(error, SyntaxError) and error.filename and is_users(error.filename):
        return {"file": os.path.abspath(error.filename), "line": error.lineno or 1, "column": error.offset or 1}, ""
    return locate_in(traceback.extract_tb(error.__traceback__))


def locate_in(frames: traceback.StackSummary) -> tuple[dict[str, object] | None, str]:
    if not frames:
        return None, ""
    frame = ([frame for frame in frames if is_users(frame.filename)] or frames)[-1]
    place = {"file": os.path.abspath(frame.filename), "line": frame.lineno or 1, "column": (frame.colno or 0) + 1}
    return place, frame.name


def describe(error: BaseException) -> str:
    if isinstance(error, NoApp):
        return str(error)
    cause = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())[:MAX_MESSAGE_CHARACTERS]
    fix = suggest_fix(error)
    return type(error).__name__ + (f": {cause}" if cause else "") + (f"; {fix}" if fix else "")


def suggest_fix(error: BaseException) -> str:
    if isinstance(error, TabError):
        return "indent with spaces alone"
    if isinstance(error, SyntaxError):
        return PORT_IT if "Missing parentheses" in error.msg else "correct that line"
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return ""
    if error.name in PYTHON_2_MODULES:
        return PORT_IT
    if error.name == "os_ken":
        return 'this is an app for os-ken, so run it with "command: [osken-manager, app.py]"'
    if error.name == "pox":
        # PyPI's "pox" is another project.
        return 'this is an app for POX, so run it from a checkout of POX with "command", as docs/controllers.md shows'
    if error.name.startswith("ryu."):
        return "Ryu 4.34 has no such module, so if it is your own, put it beside the app and import it by its own name"
    if "." in error.name:
        return "check its name, and the version of its package"
    package = PACKAGE_NAMES.get(error.name, error.name)
    return f'put it beside the app, or if pip has it, add "packages: [{package}]" to the controller'
