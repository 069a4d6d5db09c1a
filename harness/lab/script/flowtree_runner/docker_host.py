"""A Mininet host that is a container, with the interface of Containernet's `Docker`.

Its process is `docker exec`, run in the container's network namespace. So links can be moved by its id.
"""

import contextvars
import functools
import shlex
import subprocess
from typing import Any, Callable, Dict, List, Optional, Union

from mininet.node import Host

from .docker_options import read_environment, read_limits, read_settings, read_source
from .engine import ask_engine

is_wiring = contextvars.ContextVar("is_wiring", default=False)


def with_machine_tools(function: Callable[..., Any]) -> Callable[..., Any]:
    """Has the commands by which Mininet sets up a device run with the machine's ip and ifconfig, which images lack."""

    @functools.wraps(function)
    def wrapped(*args: object, **options: object) -> Any:
        token = is_wiring.set(True)
        try:
            return function(*args, **options)
        finally:
            is_wiring.reset(token)

    return wrapped


class Docker(Host):  # type: ignore[misc]
    dnameprefix = "mn"

    def __init__(
        self,
        name: str,
        dimage: Optional[str] = None,
        dcmd: Union[str, List[str], None] = None,
        build_params: Optional[Dict[str, Any]] = None,
        **options: Any,
    ) -> None:
        self.dimage, self.dcmd = dimage, dcmd or "/bin/bash"
        self.volumes, self.environment = options.get("volumes", []), options.get("environment", {})
        self.sysctls = options.get("sysctls", {})
        # As in Containernet, the image's own entrypoint and command wait for `start`.
        spec = {
            "source": read_source(dimage, build_params or {}),
            "entrypoint": [],
            "command": shlex.split(self.dcmd) if isinstance(self.dcmd, str) else self.dcmd,
            "env": read_environment(self.environment),
            "volumes": [],
        }
        self.container = ask_engine("start", name, spec=spec, settings=read_settings(options))
        self.did = self.container["id"]
        super().__init__(name, **options)

    config = with_machine_tools(Host.config)
    setARP = with_machine_tools(Host.setARP)
    setDefaultRoute = with_machine_tools(Host.setDefaultRoute)
    setHostRoute = with_machine_tools(Host.setHostRoute)

    def _popen(self, command: List[str], **options: Any) -> Any:
        """Mininet starts the node's shell as `mnexec FLAGS ...`, and other programs as `mnexec -da PID ...`."""
        if command[0] == "mnexec":
            flags, inner = ("-it", command[2:]) if self.shell is None else ("-i", command[3:])
            command = [*self.enter(), "docker", "exec", flags, f"mn.{self.name}", *inner]
        return super()._popen(command, **{"start_new_session": True, **options})

    def enter(self) -> List[str]:
        return ["nsenter", f"--net={self.container['namespace']}"]

    def cmd(self, *args: Any, **options: object) -> Any:
        if not is_wiring.get():
            return super().cmd(*args, **options)
        line = " ".join(map(str, args[0] if isinstance(args[0], list) else args))
        command = [*self.enter(), "sh", "-c", line]
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout

    def sendCmd(self, *args: object, **options: object) -> None:
        # To print a process's id takes mnexec, which is not in the image.
        options.pop("printPid", None)
        super().sendCmd(*args, **options)

    def start(self) -> None:
        """Runs the image's own entrypoint and command in the background."""
        command = [*(self.container.get("entrypoint") or []), *(self.container.get("command") or [])]
        if command and command not in (["/bin/bash"], ["bash"]):
            self.cmd(f"{shlex.join(command)} </dev/null >/dev/pts/0 2>&1 &")

    def terminate(self) -> None:
        if self.shell:
            ask_engine("remove", self.name)
            super().terminate()

    def update_resources(self, **limits: object) -> None:
        ask_engine("update", self.name, settings=read_limits(limits))

    def updateCpuLimit(self, cpu_quota: int = -1, cpu_period: int = -1, cpu_shares: int = -1, cores: str = "") -> None:
        self.update_resources(cpu_quota=cpu_quota, cpu_period=cpu_period, cpu_shares=cpu_shares, cpuset_cpus=cores)

    def updateMemoryLimit(self, mem_limit: int = -1, memswap_limit: int = -1) -> None:
        self.update_resources(mem_limit=mem_limit, memswap_limit=memswap_limit)
