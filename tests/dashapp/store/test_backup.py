import sqlite3
from contextlib import closing

import pytest

from dashapp.store.backup import back_up, restore
from dashapp.store.database import STORE_FILE
from dashapp.store.presence import Presence
from dashapp.workspace import Workspace
from model.errors import InputError
from tests.work import solved_run


def names_in(home):
    with closing(Workspace(home)) as space:
        return [run.name for run in space.runs.search() if space.runs.load(run.id) == solved_run()]


@pytest.fixture
def backup(ws, tmp_path):
    ws.runs.add(solved_run(), "before")
    back_up(ws.home, tmp_path / "backup.sqlite")
    ws.runs.add(solved_run(), "after")
    ws.close()
    return tmp_path / "backup.sqlite"


def test_a_backup_of_a_store_in_use_restores_on_another_machine(ws, cli, tmp_path):
    ws.runs.add(solved_run(), "Tuesday")
    assert "1 run to" in cli("backup", "all.sqlite").stdout
    again = cli("backup", "all.sqlite")
    assert again.returncode == 2 and "--force" in again.stderr
    assert (
        "Restored 1 run" in cli("restore", "all.sqlite", env={"LOADBID_HOME": str(tmp_path / "new")}).stdout
    )
    assert names_in(tmp_path / "new") == ["Tuesday"]


def test_a_restore_can_be_undone(backup, home):
    _, set_aside = restore(home, backup)
    assert names_in(home) == ["before"]
    restore(home, set_aside)
    assert names_in(home) == ["after", "before"]


def test_a_restore_replaces_a_damaged_store(backup, home):
    (home / STORE_FILE).write_bytes(b"\0" * 5000)
    restore(home, backup)
    assert names_in(home) == ["before"]


def make_newer(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]), "damaged"),
        (lambda path: path.write_text("hour,load\n" * 99), "not a loadbid store"),
        (lambda path: path.write_bytes(b""), "not a loadbid store"),
        (lambda path: path.unlink(), "no such file"),
        (make_newer, "newer loadbid"),
    ],
)
def test_a_bad_backup_changes_nothing(backup, home, spoil, cause):
    spoil(backup)
    with pytest.raises(InputError, match=cause):
        restore(home, backup)
    assert names_in(home) == ["after", "before"]


def test_no_restore_under_a_running_server(backup, home):
    server = Presence(home)
    with pytest.raises(InputError, match="is running"):
        restore(home, backup)
    server.release()
    assert names_in(home) == ["after", "before"]
