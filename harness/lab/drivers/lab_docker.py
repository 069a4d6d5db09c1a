"""Containernet's Docker host, made fit for a sealed lab that runs beside others."""

from __future__ import annotations

import select
import time

import docker
from mininet.net import Mininet
from mininet.node import Docker

Plan = dict[str, object]

EXIT_TIMEOUT_S = 2


class LabDocker(Docker):  # type: ignore[misc]
    def __init__(self, name: str, plan: Plan, machine_proc: str, **params: object) -> None:
        self.plan = plan
        self.machine_proc = machine_proc
        super().__init__(name, **params)

    # Containernet names every container mn.NAME, so two labs would collide.
    @property
    def dnameprefix(self) -> str:
        return str(self.plan["name"]).rsplit(".", 1)[0]

    @dnameprefix.setter
    def dnameprefix(self, _: str) -> None:
        pass

    # The container is made from flowtree's plan, as under every driver. Containernet's own settings would join Docker's
    # bridge, lack the lab's label, drop the image's command, and name a cgroup parent that systemd's driver refuses.
    @property
    def dcli(self) -> docker.APIClient:
        return self.client

    @dcli.setter
    def dcli(self, client: docker.APIClient) -> None:
        create = client.create_container_from_config
        body = {key: value for key, value in self.plan.items() if key != "name"}
        client.create_container_from_config = lambda _, name, *rest: create(body, name, *rest)
        self.client = client

    def _check_image_exists(self, *args: object, **kwargs: object) -> bool:
        """The image has been pulled or built. Containernet would pull one that is named by digest again."""
        return True

    def _get_pid(self) -> str:
        """Links are moved by `ip link set netns PID`, which also takes a path. The id means nothing in the lab."""
        return f"{self.machine_proc}/{super()._get_pid()}/ns/net"

    def read(self, size: int = 1024) -> str:
        """Containernet waits for ever for the shell of a container that has ended."""
        # Its own poller also reports that the terminal can be written to, and so never waits.
        readable = select.poll()
        readable.register(self.stdout, select.POLLIN)
        while not readable.poll(200):
            if self.shell.poll() is not None:
                raise RuntimeError(f"no shell could be started in the container of {self.name}")
        return str(super().read(size))


def add_container(net: Mininet, name: str, plan: Plan, machine_proc: str) -> None:
    net.addDocker(name, cls=LabDocker, dimage=plan["Image"], plan=plan, machine_proc=machine_proc)


def has_any_exited(plans: list[Plan]) -> bool:
    """The engine learns of an exit a little after a command in the container has failed."""
    client = docker.from_env().api
    filters = {"name": [plan["name"] for plan in plans], "status": "exited"}
    deadline = time.monotonic() + EXIT_TIMEOUT_S
    while not client.containers(all=True, filters=filters):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
