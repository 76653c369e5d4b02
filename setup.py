"""Compiles the order path with mypyc. With no compiler, or with VENUESIM_PURE=1, it is installed as pure Python."""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ORDER_PATH = {
    "exchange": [path.stem for path in Path("exchange").glob("*.py") if path.stem != "__init__"],
    "marketdata": ["channel", "history", "pitch", "publisher"],
    "gateway": [
        *("accounts", "archive", "checks", "codec", "desk", "instructions", "link", "reports", "server", "session"),
        *("settings", "style", "tickets", "timestamps", "traffic", "vigil"),
    ],
    "venuesim": [
        *("clock", "ledger", "machine", "sequencer", "simulation"),
        *("storage/journal", "storage/keeper", "storage/mark", "stories/log"),
    ],
}


class BuildIfPossible(build_ext):
    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            print(f"venuesim: installing pure Python, since compiling failed: {error}", file=sys.stderr)
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = self.distribution.ext_modules = []


def extensions() -> list[Extension]:
    # An editable install stays pure, so that an edit takes effect.
    if os.environ.get("VENUESIM_PURE") or "editable_wheel" in sys.argv or sys.implementation.name != "cpython":
        return []
    if not any(command.startswith(("bdist", "build", "install")) for command in sys.argv[1:]):
        return []
    if sys.platform != "win32" and not any(map(shutil.which, os.environ.get("CC", "cc gcc clang").split())):
        return []
    try:
        from mypyc.build import mypycify

        files = sorted(f"{package}/{module}.py" for package, modules in ORDER_PATH.items() for module in modules)
        options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent", "--no-warn-unused-ignores"]
        return mypycify([*options, *files], opt_level="2", debug_level="0", group_name="venuesim.order_path")
    except (Exception, SystemExit) as error:
        print(f"venuesim: installing pure Python, since mypyc failed: {error}", file=sys.stderr)
        return []


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildIfPossible})
