"""Turns the options of Containernet's `addDocker` into the Docker engine's own settings."""

import os
import re
from typing import Any, Dict, Union

from .agent import warn
from .engine import EngineError

Options = Dict[str, Any]

NUMBERS = {"cpu_quota": "CpuQuota", "cpu_period": "CpuPeriod", "cpu_shares": "CpuShares", "blkio_weight": "BlkioWeight"}
SIZES = {"mem_limit": "Memory", "memswap_limit": "MemorySwap", "mem_reservation": "MemoryReservation"}
WORDS = {"cpuset_cpus": "CpusetCpus", "cpuset_mems": "CpusetMems", "ipc_mode": "IpcMode"}
UNCHANGED = {"dns": "Dns", "storage_opt": "StorageOpt", "device_requests": "DeviceRequests"}


def read_source(image: object, build: Options) -> Options:
    if build.get("path"):
        for key in sorted(set(build) - {"path", "dockerfile", "tag", "rm", "forcerm", "quiet"}):
            warn(f'"{key}" of build_params is not applied')
        return {"context": os.path.abspath(build["path"]), "dockerfile": build.get("dockerfile")}
    if not image:
        raise EngineError('a container needs an image; give it "dimage"')
    return {"image": image}


def read_environment(given: Any) -> Dict[str, str]:
    pairs = given.items() if isinstance(given, dict) else (entry.partition("=")[::2] for entry in given or [])
    return {name: str(value) for name, value in pairs if value is not None}


def read_settings(options: Options) -> Options:
    given = {key: value for key, value in options.items() if value}
    if given.get("port_bindings"):
        warn("port_bindings are not published, since a lab has no way out; use those ports from another host")
    if given.get("network_mode") not in (None, "none", "bridge", "default"):
        warn(f'network_mode "{given["network_mode"]}" is not applied: a container has only its links')
    volumes = given.get("volumes", [])
    if isinstance(volumes, dict):
        volumes = [f"{source}:{to['bind']}:{to.get('mode', 'rw')}" for source, to in volumes.items()]
    tmpfs = given.get("tmpfs", [])
    return {
        **read_limits(given),
        **{name: given[key] for key, name in UNCHANGED.items() if key in given},
        "Binds": list(volumes),
        "Tmpfs": tmpfs if isinstance(tmpfs, dict) else dict(entry.partition(":")[::2] for entry in tmpfs),
        "CapAdd": sorted({"NET_ADMIN", *(name.upper() for name in given.get("cap_add", []))}),
        "Sysctls": {name: str(value) for name, value in given.get("sysctls", {}).items()},
        "Devices": [read_device(*text.split(":")) for text in given.get("devices", [])],
        "ShmSize": read_size(given.get("shm_size", 0)),
    }


def read_limits(options: Options) -> Options:
    """These can also be changed while the container runs. Older scripts say -1 for no limit."""
    given = {key: value for key, value in options.items() if value not in (None, -1) or key == "cpu_quota" and value}
    return {
        **{name: int(given[key]) for key, name in NUMBERS.items() if key in given},
        **{name: read_size(given[key]) for key, name in SIZES.items() if key in given},
        **{name: str(given[key]) for key, name in WORDS.items() if key in given},
        **({"NanoCpus": round(float(given["cpus"]) * 1e9)} if "cpus" in given else {}),
    }


def read_device(source: str, target: str = "", rights: str = "rwm") -> Options:
    return {"PathOnHost": source, "PathInContainer": target or source, "CgroupPermissions": rights}


def read_size(size: Union[str, float]) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) *([kmg]?)b?", str(size).lower())
    if found is None:
        raise EngineError(f'{size!r} is not a size; write a number of bytes, or one such as "512m"')
    return int(float(found[1]) * 1024 ** " kmg".index(found[2] or " "))
