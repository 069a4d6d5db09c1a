"""Runs Ryu 4.34's ryu-manager on a current Python. Arguments: the file for exceptions, then ryu-manager's own."""
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import flowtree_exceptions as exceptions

# Ryu finds links only with --observe-links. An app that names none of these may not expect its LLDP.
USES_LINKS = re.compile(rb"\b(get_(all_)?(link|host)|Event(Link|Host)[A-Z]\w+|LLDPPacket|Switches)\b|brick\(.switches")


def main() -> None:
    log = exceptions.Log(sys.argv.pop(1))
    sys.argv[0] = "ryu-manager"
    # The lab has no name server, and eventlet's resolver is slow to load.
    os.environ.setdefault("EVENTLET_NO_GREENDNS", "yes")
    warnings.filterwarnings("ignore", r"\s*Eventlet is deprecated")
    import eventlet.wsgi
    # Ryu imports this name, which eventlet has dropped. A WebSocket's handler now returns an empty body instead.
    eventlet.wsgi.ALREADY_HANDLED = []
    from ryu.cmd import manager
    from ryu.lib import hub
    import flowtree_deadlock as deadlock
    sys.path.remove(str(Path(__file__).resolve().parent))

    # Ryu has an app's folder on the path only while it loads the app, which is too short for an import in a handler.
    folders = [os.path.dirname(os.path.abspath(word)) for word in sys.argv[1:] if word.endswith(".py")]
    sys.path.extend([*folders, os.getcwd()])
    report_logged_exceptions(log)
    observe_links_if_used()
    hub.spawn(deadlock.watch, log)
    try:
        manager.main()
    except Exception as error:
        log.add_fatal(error)
        raise


def report_logged_exceptions(log: exceptions.Log) -> None:
    """Ryu catches what a handler or a thread raises, and only logs it, at a level that the user may have turned off."""
    from ryu.base import app_manager
    from ryu.lib import hub

    def report_too(write: Any) -> Any:
        def report(*args: object, **kwargs: object) -> None:
            error = sys.exc_info()[1]
            if error is not None:
                log.add(error)
            write(*args, **kwargs)
        return report

    app_manager.LOG.exception = report_too(app_manager.LOG.exception)
    hub.LOG.error = report_too(hub.LOG.error)


def observe_links_if_used() -> None:
    """Decides after the apps are imported and before they start. It sets a default, so --noobserve-links wins."""
    from ryu import cfg
    from ryu.base.app_manager import AppManager
    load_apps = AppManager.load_apps

    def load_and_decide(manager: Any, names: list[str]) -> None:
        load_apps(manager, names)
        if not manager.applications_cls:
            raise exceptions.NoApp(names)
        files = {name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}
        sources = [Path(file) for name, file in files.items()
                   if isinstance(file, str) and (name.startswith("ryu.app.") or exceptions.is_users(file))]
        if any(source.is_file() and USES_LINKS.search(source.read_bytes()) for source in sources):
            cfg.CONF.set_default("observe_links", True)

    AppManager.load_apps = load_and_decide


if __name__ == "__main__":
    main()
