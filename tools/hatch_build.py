"""Hatchling's build hook, which puts the workspace's libraries in the wheel."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Hatchling loads this file by its path, so its neighbour cannot be imported by name.
_bundling = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("bundle.py"))))


class BundleHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        # An install fails if what is asked for here cannot be had. So where there is a pip, bundle() fetches Node
        # with it instead, and carries on without if it must.
        can_manage = _bundling.is_current() or shutil.which("npm") or _bundling.has_pip()
        return [] if can_manage else [_bundling.NODE_PACKAGE]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        try:
            _bundling.bundle()
        except _bundling.BundleError as problem:
            # All but the workspace's page works without it, and `ihtlike serve` says what to do.
            self.app.display_warning(f"The workspace's editor and plots were not bundled: {problem}")
        else:
            build_data["artifacts"].append(f"/{_bundling.BUNDLE.relative_to(_bundling.ROOT).as_posix()}")
