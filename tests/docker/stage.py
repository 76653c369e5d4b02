"""A stand-in for `docker compose up`: each service's command and environment, in a network namespace on a bridge.

Every namespace, the bridge's too, lives only as long as a child process, so the host's network is never touched.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from time import monotonic, sleep

import yaml

ROOT = Path(__file__).parents[2]
DOCKER = ROOT / "docker"
GATEWAY = "192.0.2.1"
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", "/sbin"])


def services(file):
    return yaml.safe_load((DOCKER / file).read_text())["services"]


def instructions(word):
    """What follows each such instruction in the Dockerfile's last stage."""
    lines = (DOCKER / "Dockerfile").read_text().replace("\\\n", " ").rpartition("\nFROM ")[2].splitlines()
    return [line.partition(" ")[2] for line in lines if line.startswith(word + " ")]


def can_make_namespaces():
    script = "ip link add name a type bridge && ip link add name b type veth && mount --bind /dev/null /etc/hosts"
    tools = all(shutil.which(tool, path=PATH) for tool in ("unshare", "nsenter", "ip"))
    trial = ["unshare", "--net", "--mount", "sh", "-c", script]
    return tools and subprocess.run(trial, capture_output=True, env={"PATH": PATH}).returncode == 0


class Stage(ExitStack):
    def __init__(self, file, folder):
        super().__init__()
        self.services = {name: each for name, each in services(file).items() if "profiles" not in each}
        self._folder = folder
        self._holders = {}

    def wire(self):
        """Lay out the image's files, and give each service an address, a default route and the others' names."""
        for source, target in [each.split() for each in instructions("COPY") if not each.startswith("--from")]:
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, self._folder / target)
        addresses = {name: f"192.0.2.{number}" for number, name in enumerate(self.services, 2)}
        hosts = self._folder / "hosts"
        hosts.write_text("".join(f"{at} {name}\n" for name, at in (addresses | {"localhost": "127.0.0.1"}).items()))
        for name in ["host", *self.services]:
            command = ["unshare", "--net", "--mount", "sh", "-c", "echo ready && exec cat"]
            holder = self.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
            assert holder.stdout.readline() == b"ready\n"
            self._holders[name] = holder.pid
            self.shell(name, f"ip link set lo up; mount --bind {shlex.quote(str(hosts))} /etc/hosts")
        self.shell("host", f"ip link add name br0 up type bridge; ip address add {GATEWAY}/24 dev br0")
        for name, address in addresses.items():
            peer = f"peer name eth0 netns {self._holders[name]}"
            self.shell("host", f"ip link add name to-{name} up master br0 type veth {peer}")
            self.shell(name, f"ip address add {address}/24 dev eth0; ip link set eth0 up")
            self.shell(name, f"ip route add default via {GATEWAY}")
        return self

    def up(self, last):
        """Start what a service depends on, wait until that is healthy, and run the service to its end."""
        started = {name: self.start(name) for name in self.services[last]["depends_on"]}
        deadline = monotonic() + 60
        for name, process in started.items():
            while not self.is_healthy(name):
                assert process.poll() is None and monotonic() < deadline, self.log(name)
                sleep(0.1)
        return started, self.run(last, self._command(last))

    def start(self, name):
        with (self._folder / f"{name}.log").open("w") as log:
            process = self.enter_context(
                subprocess.Popen(**self._in(name, self._command(name)), stdout=log, stderr=log)
            )
        self.callback(process.terminate)
        return process

    def log(self, name):
        return (self._folder / f"{name}.log").read_text()

    def is_healthy(self, name):
        return self.run(name, json.loads(instructions("HEALTHCHECK")[0].partition(" CMD ")[2])).returncode == 0

    def run(self, name, command):
        return subprocess.run(**self._in(name, command), capture_output=True, text=True, timeout=120)

    def shell(self, name, script):
        result = self.run(name, ["sh", "-ec", script])
        assert result.returncode == 0, result.stderr

    def _command(self, name):
        service = self.services[name]
        if "entrypoint" in service:  # which also drops the image's command
            return service["entrypoint"] + service.get("command", [])
        return json.loads(instructions("ENTRYPOINT")[0]) + service.get("command", json.loads(instructions("CMD")[0]))

    def _in(self, name, command):
        image = dict(pair.split("=", 1) for each in instructions("ENV") for pair in shlex.split(each))
        environment = image | self.services.get(name, {}).get("environment", {}) | {"PATH": PATH}
        if "VENUESIM_DATA_DIR" in environment:
            environment["VENUESIM_DATA_DIR"] = f"{self._folder}/{name}{environment['VENUESIM_DATA_DIR']}"
        enter = ["nsenter", f"--target={self._holders[name]}", "--net", "--mount", f"--wd={self._folder}"]
        return {"args": enter + command, "env": environment}
