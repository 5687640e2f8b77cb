"""Install RR-PCP as a new user would, outside the clone, and try it on a recording.

    python tools/fresh_install.py [--clip FILE] [--keep DIR] WAY[=PYTHON] ...

| WAY | What pip is given |
|---|---|
| git, headless-git | The clone's last commit, as a git URL. |
| folder, headless-folder | The clone's folder. |
| wheel, headless-wheel | A wheel that is built from that folder. |

Each gets an environment of its own, which is deleted afterwards. `rrpcp run --clips` must list
visits, with clips that decode. The desktop app must draw its window. The headless one must say what
to install instead, and link no library for graphics. Without `--clip`, the demo scene is recorded.
"""

import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = [kind + way for kind in ("", "headless-") for way in ("git", "folder", "wheel")]
WINDOW_ONLY = {"pyqt6", "pyqtgraph", "opencv-python", "keyring"}
GRAPHICS = re.compile(r"lib(E?GL|OpenGL|X|xcb|xkb|wayland|drm|Qt|g[td]k|glib|gthread|fontconfig)")
TIMEOUT = 1800

RECORD = """
import sys, cv2
from rrpcp_app.sources import open_source
with open_source("demo", warn=print) as source:
    images = [source.read().image for _ in range(200)]
writer = cv2.VideoWriter(sys.argv[1], cv2.VideoWriter.fourcc(*"mp4v"), 30, images[0].shape[1::-1])
for image in images:
    writer.write(image)
writer.release()
"""
SECONDS = """
import sys, av
for path in sys.argv[1:]:
    with av.open(path) as clip:
        times = [frame.time for frame in clip.decode(video=0)]
    print(times[-1] - times[0])
"""
COLOURS = """
import sys, PIL.Image
picture = PIL.Image.open(sys.argv[1])
print(*picture.size, len(picture.getcolors(2**24)))
"""
MIN_COLOURS = 5000
"""A window that shows no video has far fewer."""


class Failure(Exception):
    """A promise was not kept."""


class Environment:
    """A new virtual environment, and a user who has never started the program."""

    def __init__(self, python: str, folder: Path) -> None:
        self.folder, self.prefix = folder, folder / "venv"
        self._programs = self.prefix / ("Scripts" if sys.platform == "win32" else "bin")
        left_out = ("PYTHONPATH", "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        self._variables = {k: v for k, v in os.environ.items() if k not in left_out}
        self._variables |= {f"XDG_{k}_HOME": str(folder / k) for k in ("CONFIG", "DATA")}
        self.run(python, "-m", "venv", self.prefix)

    def run(self, program: str, *words: str | Path, status: int = 0) -> str:
        """What the program printed: on standard output, or on standard error if it is to fail."""
        done = subprocess.run(
            [self._programs / program, *words],
            cwd=self.folder,
            env=self._variables,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=TIMEOUT,
        )
        if done.returncode != status or "Traceback" in done.stderr:
            command = " ".join([program, *map(str, words)])
            raise Failure(f"{command} gave status {done.returncode}:\n{done.stderr[-3000:]}")
        return done.stderr if status else done.stdout

    def megabytes(self) -> int:
        files = (path for path in self.prefix.rglob("*") if not path.is_symlink())
        return round(sum(path.stat().st_size for path in files if path.is_file()) / 1e6)


def install(place: Environment, way: str) -> None:
    inner = "packaging/headless" if way.startswith("headless") else ""
    wanted = str(ROOT / inner)
    if way.endswith("git"):
        wanted = f"git+{ROOT.as_uri()}" + (f"#subdirectory={inner}" if inner else "")
    elif way.endswith("wheel"):
        place.run("pip", "wheel", "--no-deps", "--wheel-dir", "wheels", wanted)
        [wanted] = map(str, place.folder.glob("wheels/*.whl"))
    place.run("pip", "install", wanted)
    place.run("pip", "check")


def search(place: Environment, clip: Path) -> str:
    place.run("rrpcp", "run", clip, "--out", "results", "--clips")
    with (place.folder / "results" / "all-events.csv").open(encoding="utf-8-sig") as file:
        events = list(csv.DictReader(file))
    if not events or not all(event["clip"] for event in events):
        raise Failure(f"{len(events)} visits are listed, and each should have a clip")
    clips = [place.folder / "results" / event["clip"] for event in events]
    played = place.run("python", "-c", SECONDS, *clips).split()
    for event, seconds in zip(events, played, strict=True):
        if float(seconds) < float(event["duration"]) - 0.2:
            raise Failure(f"{event['clip']} plays {seconds} s of a visit of {event['duration']} s")
    spans = ", ".join(f"{float(e['start']):.1f}-{float(e['end']):.1f}" for e in events)
    return f"visits at {spans} s, each with a clip that decodes"


def draw_window(place: Environment, clip: Path, picture: Path) -> str:
    picture.unlink(missing_ok=True)
    place.run("rrpcp", "gui", clip, "--frames", "130", "--screenshot", picture)
    width, height, colours = map(int, place.run("python", "-c", COLOURS, picture).split())
    if colours < MIN_COLOURS:
        raise Failure(f"the window has only {colours} colours, so it shows no video")
    return f"a window of {width} × {height}, in {colours} colours"


def graphics_libraries(listing: str, prefix: Path) -> set[str]:
    """The system's libraries for graphics in what `ldd` printed, whether it found them or not."""
    links = re.findall(r"(\S+) => (.+)", listing)
    outside = (name for name, path in links if not path.startswith(str(prefix)))
    # A wheel's own copy has a digest in its name, and is found through the module that loads it.
    return {name for name in outside if GRAPHICS.match(name) and not re.search(r"-\w{8}\.", name)}


def check_headless(place: Environment, installed: set[str]) -> str:
    if unwanted := installed & WINDOW_ONLY:
        raise Failure(f"it installed {', '.join(sorted(unwanted))}")
    if "pip install" not in place.run("rrpcp", "gui", status=1):
        raise Failure("rrpcp gui does not say what to install")
    said = "no Qt, and rrpcp gui says what to install"
    if not (ldd := shutil.which("ldd")):
        return said
    binaries = sorted(path for path in place.prefix.glob("lib/**/*.so*") if path.is_file())
    listing = subprocess.run([ldd, *binaries], capture_output=True, text=True).stdout
    if "libc.so" not in listing:
        raise Failure("ldd listed nothing")
    if linked := graphics_libraries(listing, place.prefix):
        raise Failure(f"it links {', '.join(sorted(linked))}")
    return f"{said}; none of {len(binaries)} binaries links a system library for graphics"


def try_out(way: str, python: str, clip: Path | None, keep: Path | None) -> None:
    with tempfile.TemporaryDirectory(prefix="rrpcp-install-") as folder:
        place = Environment(python, Path(folder).resolve())
        version = place.run("python", "--version").split()[-1]
        print(f"{way}, Python {version}", flush=True)
        install(place, way)
        listed = json.loads(place.run("pip", "list", "--format=json"))
        installed = {each["name"].lower(): each["version"] for each in listed}
        print(f"    {place.megabytes()} MB, with PyAV {installed['av']}", flush=True)
        if clip is None:
            clip = place.folder / "demo.mp4"
            place.run("python", "-c", RECORD, clip)
        print(f"    {search(place, clip)}", flush=True)
        if way.startswith("headless"):
            print(f"    {check_headless(place, set(installed))}", flush=True)
        else:
            picture = (keep or place.folder) / f"{way}-{version}.png"
            print(f"    {draw_window(place, clip, picture)}", flush=True)


def absolute(text: str) -> Path:
    return Path(text).absolute()


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="+", metavar="WAY[=PYTHON]")
    parser.add_argument("--clip", type=absolute, help="A recording with visits in it.")
    parser.add_argument("--keep", type=absolute, metavar="DIR", help="For the screenshots.")
    args = parser.parse_args()
    cases = [case.partition("=")[::2] for case in args.cases]
    if unknown := [way for way, _ in cases if way not in WAYS]:
        parser.error(f"{unknown[0]} is none of {', '.join(WAYS)}")
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
    failed = 0
    for way, python in cases:
        try:
            program = str(absolute(shutil.which(python or sys.executable) or python))
            try_out(way, program, args.clip, args.keep)
        except (Failure, OSError, subprocess.TimeoutExpired) as failure:
            print(f"    FAILED: {failure}", flush=True)
            failed += 1
    print(f"{len(cases) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
