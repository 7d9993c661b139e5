"""Puts the dashboard and the examples into the wheel."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AppHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install reads them from the checkout, and a plain force-include would copy them too.
        if version != "editable":
            build_data["force_include"].update({path: f"mft/_app/{path}" for path in self.config["app"]})
