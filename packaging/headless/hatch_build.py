"""Builds rrpcp-headless from the desktop app's sources and its list of libraries.

In a clone those lie two folders up. An sdist cannot reach outside itself, so it carries them in
`desktop/`. Links would be simpler, but a clone on Windows has none.
"""

import runpy
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.requirements import Requirement

CARRIED = "desktop"


def desktop(root: str) -> tuple[Path, dict[str, Any]]:
    """The desktop app's folder and its pyproject.toml."""
    carried = Path(root, CARRIED)
    folder = carried if carried.is_dir() else Path(root).resolve().parents[1]
    return folder, tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))


class Metadata(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        folder, file = desktop(self.root)
        project, changes = file["project"], file["tool"]["rrpcp-headless"]
        version = runpy.run_path(str(folder / file["tool"]["hatch"]["version"]["path"]))
        readme = (folder / project["readme"]).read_text("utf-8")
        libraries = [Requirement(line) for line in project["dependencies"]]
        for library in libraries:
            library.name = changes["replace"].get(library.name, library.name)
        extras = project["optional-dependencies"]
        metadata |= {
            "version": version["__version__"],
            "readme": {"text": readme, "content-type": "text/markdown"},
            "requires-python": project["requires-python"],
            "dependencies": [str(each) for each in libraries if each.name not in changes["omit"]],
            "optional-dependencies": {name: extras[name] for name in extras if name != "dev"},
            "scripts": project["scripts"],
        }


class Sources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        folder, file = desktop(self.root)
        packages = file["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
        if self.target_name == "sdist":
            paths = [*packages, "pyproject.toml", file["project"]["readme"]]
            places = {path: f"{CARRIED}/{path}" for path in paths}
        else:
            places = {path: Path(path).name for path in packages}
        build_data["force_include"] |= {str(folder / path): to for path, to in places.items()}
