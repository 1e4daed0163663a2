import json
import signal
import subprocess
import sys

import pytest

from model.run import read_run
from model.study.files import load_study, preset
from tests.servers import ROOT, RUN_PY, Service
from tests.work import PROBLEMS, optimum


def test_a_problem_gives_its_optimum_a_run_file_and_a_summary(cli, tmp_path, home):
    solved = cli("solve", PROBLEMS / "five-bus.json", "--out", "run.json", "--method", "regions", "--gap", 0)
    assert solved.returncode == 0, solved.stderr
    run = json.loads((tmp_path / "run.json").read_bytes())
    assert (run["format"], run["status"], run["method"]) == (1, "optimal", "regions")
    assert run["profit"] == pytest.approx(optimum("five-bus"), abs=0.02)
    assert solved.stdout.count(f"{run['profit']:,.2f}") == 2
    assert not home.exists()


def test_init_writes_a_study_that_solves_with_changes(cli, tmp_path):
    assert cli("init", "small").returncode == 0
    assert load_study(tmp_path / "study.toml") == preset("small")
    again = cli("init")
    assert again.returncode == 2 and "--force" in again.stderr

    solved = cli("solve", "study.toml", "--set", "tau=2", "--set", "name=[bold]Monday", "--out", "run.json")
    run = read_run((tmp_path / "run.json").read_bytes())
    assert run.problem.tau == 2
    assert "[bold]Monday" in solved.stdout and f"{abs(run.fresh.mean):,.0f} a day" in solved.stdout

    assert cli("init", "run.json", "--force").returncode == 0
    assert load_study(tmp_path / "study.toml") == run.study


@pytest.mark.parametrize(
    ("arguments", "causes"),
    [
        (["defualt"], ["neither a file nor a preset"]),
        (["absent.json"], ["absent.json: There is no such file"]),
        (["small", "--set", "tau=-1", "--set", "battery.soc_initial=50"], ["tau is -1", "Did you mean 0.5?"]),
        (["small", "--method", "fast", "--time-limit", "nan"], ["--method is 'fast'", "--time-limit is NaN"]),
        (["small", "--out", "absent/run.json"], ["There is no folder absent"]),
        ([PROBLEMS / "five-bus.json", "--set", "tua=1"], ["Did you mean tau?"]),
    ],
)
def test_bad_input_ends_with_status_2_and_every_cause(cli, arguments, causes):
    refused = cli("solve", *arguments)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert all(cause in refused.stderr for cause in causes), refused.stderr
    assert "Traceback" not in refused.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot press Ctrl-C for one process there")
def test_ctrl_c_keeps_the_best_plan(home, tmp_path):
    command = [*RUN_PY, "solve", "case3", "--method", "kkt", "--gap", "0", "--out", "run.json"]
    solving = Service(command, home, ready="best profit")
    solving.process.send_signal(signal.SIGINT)
    assert solving.process.wait(120) == 0, solving.output
    run = read_run((tmp_path / "run.json").read_bytes())
    assert run.status == "stopped" and run.profit > run.do_nothing.profit


def test_solve_loads_nothing_of_the_dashboard():
    script = (
        "import atexit, sys; from dashapp.cli import main; sys.argv[1:] = ['solve', 'small'];"
        "atexit.register(lambda: print({'dash', 'plotly', 'pandas', 'flask'} & set(sys.modules))); main()"
    )
    printed = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stdout
    assert printed.splitlines()[-1] == b"set()"


def test_help_lists_every_command_and_the_manual_has_each(cli):
    commands = [path.stem for path in (ROOT / "dashapp" / "cli" / "commands").glob("[a-z]*.py")]
    shown, manual = cli("--help").stdout, (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
    assert len(commands) >= 12
    assert [name for name in commands if f" {name} " not in shown or f"`{name}" not in manual] == []
