"""Installs loadbid from a wheel and from a git URL, and uses each copy outside the checkout.

The folder that it is used in has a `model.py` and a `random.py` of the user's, which must not be imported.
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.servers import Server, environment, until  # noqa: E402

SCRIPTS = "Scripts" if sys.platform == "win32" else "bin"


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def build_wheel(folder: Path) -> Path:
    """By way of the source archive, which checks that one too."""
    subprocess.run([sys.executable, "-m", "build", "-o", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    (wheel,) = folder.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    packages = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    assert packages == {"model", "dashapp"}, packages
    return wheel


def use(scripts: Path, folder: Path) -> None:
    folder.mkdir()
    for name in ("model.py", "random.py"):
        (folder / name).write_text(f"raise SystemExit('the user\\'s own {name} was imported')")
    loadbid, home = str(scripts / "loadbid"), folder / "home"
    solve = [loadbid, "solve", "default", "--out", "run.json"]
    subprocess.run(solve, cwd=folder, env=environment(home), check=True, stdout=subprocess.DEVNULL)
    solved = json.loads((folder / "run.json").read_bytes())
    assert solved["status"] != "stopped" and solved["profit"] > solved["do_nothing"]["profit"]

    server = Server(home, command=[loadbid], cwd=folder)
    try:
        until(lambda: server.health()["workers"])
        for path in ("/", "/_dash-layout", "/assets/logo.svg"):
            assert server.request(path)[0] == 200, path
        from model.study.files import preset

        space = server.workspace
        status = space.jobs.wait(space.runs.submit(preset("small")), timeout=300)
        assert status.state == "done", status.message
    finally:
        server.stop()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "venv" / SCRIPTS
        run(sys.executable, "-m", "venv", scripts.parent)
        run(scripts / "pip", "install", "-q", "--no-compile", build_wheel(folder / "dist"))
        use(scripts, folder / "from-wheel")
        print("The wheel installs and works.")
        run(scripts / "pip", "uninstall", "-qy", "loadbid")
        run(scripts / "pip", "install", "-q", f"git+{ROOT.as_uri()}")
        use(scripts, folder / "from-git")
        print("The git URL installs and works.")


if __name__ == "__main__":
    main()
