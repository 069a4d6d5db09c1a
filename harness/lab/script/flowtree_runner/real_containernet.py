"""Fits the real Containernet to the lab. It uses the Docker engine itself, so the script can reach any container."""

import os
from typing import Any, Dict, List

import mininet.node

from .engine import ask_engine


def patch() -> None:
    import docker

    labels = ask_engine("open-engine")
    os.environ["DOCKER_HOST"] = "unix:///run/containers/docker.sock"
    host = mininet.node.Docker
    create, spawn, terminate = docker.APIClient.create_container_from_config, host._popen, host.terminate

    def create_labelled(client: Any, config: Dict[str, Any], *args: object, **options: object) -> Any:
        config["Labels"] = {**(config.get("Labels") or {}), **labels}
        return create(client, config, *args, **options)

    def spawn_inside(node: Any, command: List[str], **options: object) -> Any:
        if "namespace" not in vars(node):
            node.namespace = ask_engine("adopt", node.name, container=node.did)["namespace"]
        return spawn(node, ["nsenter", f"--net={node.namespace}", *command], **options)

    def remove(node: Any) -> None:
        # A container that ends without flowtree's knowing fails the lab.
        ask_engine("remove", node.name)
        terminate(node)

    docker.APIClient.create_container_from_config = create_labelled
    host._popen = spawn_inside
    host.terminate = remove
    # Links are moved by process id, and the container's means nothing in the lab. That of its `docker exec` does.
    host._get_pid = lambda node: node.shell.pid
