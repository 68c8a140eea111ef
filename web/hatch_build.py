"""Builds the bundle and the manual into the wheel. What cannot be built is left out."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        bundle = runpy.run_path(str(Path(self.root, "web", "bundle.py")))
        try:
            bundle["build"]()
        except bundle["CannotBuild"] as error:
            self.app.display_warning(str(error))
        manual = runpy.run_path(str(Path(self.root, "docs", "site", "build.py")))
        if faults := manual["build"]():
            self.app.display_warning(faults)
