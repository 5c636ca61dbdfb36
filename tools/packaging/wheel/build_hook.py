"""Builds the library and the programs for a wheel. MARCH, in the environment, goes to make."""

from __future__ import annotations

import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = Path("build/wheel")


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        jobs = len(os.sched_getaffinity(0))
        subprocess.run(["make", f"-j{jobs}", f"BUILD={BUILD}", "MPI=0", "CUDA=0", "LDFLAGS=-s"], cwd=ROOT, check=True)
        files = {
            ROOT / BUILD / "lib/python3/dist-packages/frpcpf": "frpcpf",
            ROOT / BUILD / "lib/libfrpcpf.so.1": "frpcpf/libfrpcpf.so.1",
            ROOT / BUILD / "bin": "frpcpf_tools",
            HERE / "launcher.py": "frpcpf_tools/__init__.py",
        }
        if units := os.environ.get("UDUNITS2_XML_PATH"):
            files[Path(units).parent] = "frpcpf_tools/udunits"
        build_data["force_include"] = {str(source): target for source, target in files.items()}
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")
