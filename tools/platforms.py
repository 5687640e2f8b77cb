"""Check that a plain `pip install` finds a wheel of every library, on machines that are not here.

    python tools/platforms.py [--machine NAME] [--python 3.12] [--verbose]

It asks `pip install --dry-run --only-binary`, and installs nothing. pip evaluates markers for the
computer that it runs on, whatever `--platform` says, so the libraries' own requirements are
followed here. A plain `pip install` prefers a newer release without a wheel to an older one with
one, and then needs a compiler: that counts as a problem too.

The exit status is 1 if the outcome differs from what docs/install.md promises.
"""

import argparse
import json
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
EXTRAS = ("paper", "cluster")
MAX_ROUNDS = 10
_SYSTEMS = {"linux": ("Linux", "posix"), "darwin": ("Darwin", "posix"), "win32": ("Windows", "nt")}


@dataclass(frozen=True)
class Machine:
    system: str
    processor: str
    tags: tuple[str, ...]
    pythons: tuple[str, ...] = PYTHONS
    """Those that are promised."""
    release: str = ""

    def markers(self, python: str) -> dict[str, str]:
        return {
            "sys_platform": self.system,
            "platform_system": _SYSTEMS[self.system][0],
            "os_name": _SYSTEMS[self.system][1],
            "platform_machine": self.processor,
            "platform_release": self.release,
            "python_version": python,
            "python_full_version": f"{python}.2",
            "implementation_version": f"{python}.2",
        }


def manylinux(processor: str, glibc: int) -> tuple[str, ...]:
    """The tags of glibc 2.`glibc`. pip does not add the older ones, as it does for macOS."""
    older = (f"manylinux_2_{minor}_{processor}" for minor in range(glibc, 16, -1))
    return (*older, f"manylinux2014_{processor}")


MACHINES = {
    "linux": Machine("linux", "x86_64", manylinux("x86_64", 35)),
    "raspberry-pi": Machine("linux", "aarch64", manylinux("aarch64", 36), ("3.11",)),
    "apple-silicon": Machine("darwin", "arm64", ("macosx_14_0_arm64",), release="23.0.0"),
    "intel-mac": Machine(
        "darwin", "x86_64", ("macosx_14_0_x86_64",), PYTHONS[:3], release="23.0.0"
    ),
    "windows": Machine("win32", "AMD64", ("win_amd64",)),
}

Report = dict[str, Any]
"""What pip says of one library that it would install."""


def requirements() -> list[str]:
    """Those of both distributions, with the extras that are for users."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    own = project["dependencies"]
    opencv = [line for line in own if Requirement(line).name == "opencv-python"]
    headless = [line.replace("opencv-python", "opencv-python-headless") for line in opencv]
    return own + headless + [line for e in EXTRAS for line in project["optional-dependencies"][e]]


def applying(lines: Iterable[str], markers: dict[str, str], extras: Iterable[str] = ()) -> set[str]:
    """The requirements that hold under these markers, with their markers taken off."""
    kept = set()
    for requirement in map(Requirement, lines):
        marker, requirement.marker = requirement.marker, None
        if not marker or any(marker.evaluate(markers | {"extra": e}) for e in ("", *extras)):
            kept.add(str(requirement))
    return kept


def name_of(line: str) -> str:
    return canonicalize_name(Requirement(line).name)


def pip(*words: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "pip", *words]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def wheels(wanted: set[str], machine: Machine, python: str) -> dict[str, Report] | str:
    """The newest wheel of each of these, or the name of a library that has none."""
    done = pip(
        *["install", "--dry-run", "--only-binary=:all:", "--no-deps", "--ignore-installed"],
        *["--quiet", "--report=-", "--target=unused", f"--python-version={python}.2"],
        *(f"--platform={tag}" for tag in machine.tags),
        *sorted(wanted),
    )
    if done.returncode == 0:
        return {name_of(r["metadata"]["name"]): r for r in json.loads(done.stdout)["install"]}
    lacking = re.search(
        r"(?:No matching distribution found for|Cannot install) ([\w.-]+)", done.stderr
    )
    if not lacking:
        raise SystemExit(done.stderr)
    return name_of(lacking[1])


@cache
def source_releases(name: str, python: str | None) -> list[Version]:
    """Those for this Python, or for any."""
    which = f"--python-version={python}.2" if python else "--ignore-requires-python"
    done = pip("index", "versions", name, "--json", "--no-binary=:all:", which)
    if "No matching distribution" in done.stderr:
        return []
    if done.returncode:
        raise SystemExit(done.stderr)
    return [Version(text) for text in json.loads(done.stdout)["versions"]]


def resolve(own: list[str], machine: Machine, python: str) -> tuple[dict[str, Report], set[str]]:
    """The wheels that would be installed, and all the requirements that led to them."""
    markers = machine.markers(python)
    direct = wanted = applying(own, markers)
    lacking: set[str] = set()
    for _ in range(MAX_ROUNDS):
        while True:
            found = wheels({w for w in wanted if name_of(w) not in lacking}, machine, python)
            if not isinstance(found, str):
                break
            if found in lacking:
                raise SystemExit(f"pip still asks for {found}")
            lacking.add(found)
        needed = set(direct)
        for name, report in found.items():
            extras = {e for w in wanted if name_of(w) == name for e in Requirement(w).extras}
            needed |= applying(report["metadata"].get("requires_dist", []), markers, extras)
        if needed == wanted:
            return found, wanted
        wanted = needed
    raise SystemExit(f"the requirements did not settle on Python {python}")


def problems(found: dict[str, Report], wanted: set[str], python: str) -> list[str]:
    said = []
    for name in sorted(set(map(name_of, wanted))):
        bounds = [Requirement(line).specifier for line in wanted if name_of(line) == name]
        if name not in found:
            said.append(f"{name} has no wheel in {','.join(map(str, bounds)) or 'any version'}")
        elif not found[name]["download_info"]["url"].endswith("-none-any.whl"):
            version = Version(found[name]["metadata"]["version"])
            newer = [v for v in source_releases(name, None) if v > version]
            allowed = [v for v in newer if all(v in bound for bound in bounds)]
            if usable := [v for v in allowed if v in source_releases(name, python)]:
                newest = max(usable)
                said.append(f"{name} {newest} would be built from source; {version} has a wheel")
    return said


def check(name: str, python: str, verbose: bool) -> tuple[bool, str]:
    """Whether the outcome is as promised, and its description."""
    found, wanted = resolve(requirements(), MACHINES[name], python)
    said = problems(found, wanted, python)
    is_promised = python in MACHINES[name].pythons
    verdict = "not met" if said else f"{len(found)} wheels"
    lines = [f"{name}, Python {python}: {verdict}{'' if is_promised else ' (not promised)'}", *said]
    if verbose:
        lines.append(", ".join(f"{n} {r['metadata']['version']}" for n, r in sorted(found.items())))
    return not (said and is_promised), "\n    ".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--machine", action="append", choices=MACHINES, help="Default: all.")
    parser.add_argument("--python", action="append", help="Default: those that are promised.")
    parser.add_argument("--verbose", action="store_true", help="List the versions.")
    args = parser.parse_args()
    cases = [(m, p) for m in args.machine or MACHINES for p in args.python or MACHINES[m].pythons]
    all_kept = True
    with ThreadPoolExecutor(2) as pool:
        for is_kept, text in pool.map(lambda case: check(case[0], case[1], args.verbose), cases):
            print(text, flush=True)
            all_kept &= is_kept
    return 0 if all_kept else 1


if __name__ == "__main__":
    sys.exit(main())
