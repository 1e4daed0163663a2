"""A whole store as one file, and back."""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

from dashapp.home import private_folder
from dashapp.store.database import (
    STORE_FILE,
    StoreError,
    checked_version,
    copy_store,
    explained,
    open_read_only,
)
from dashapp.store.presence import present
from model.errors import InputError

_SIDE_FILES = ("-wal", "-shm")


def back_up(home: Path, target: Path) -> int:
    """Safe while the dashboard runs. Returns the number of runs."""
    store = home / STORE_FILE
    if not store.exists():
        raise InputError(f"There is nothing to back up: {home} holds no store. Is LOADBID_HOME right?")
    if target.resolve() == store.resolve():
        raise InputError("This is the store itself. Give the backup another name.", str(target))
    runs = _checked_runs(store)
    copy_store(store, target)
    return runs


def restore(home: Path, backup: Path) -> tuple[int, Path | None]:
    """Returns the number of runs, and where the store that was there has been set aside."""
    if not backup.is_file():
        raise InputError("There is no such file.", str(backup))
    runs = _checked_runs(backup)
    if present(home):
        raise InputError(f"loadbid is running on {home}. End it first, then restore.")
    store = private_folder(home) / STORE_FILE
    arriving = home / "store-restored.sqlite"
    copy_store(backup, arriving, journal="WAL")
    set_aside = home / f"store-replaced-{datetime.now():%Y%m%d-%H%M%S-%f}.sqlite" if store.exists() else None
    # Renamed, never opened: it may be damaged, or of a newer version.
    for ending in ("", *_SIDE_FILES):
        old = Path(f"{store}{ending}")
        if set_aside and old.exists():
            old.replace(f"{set_aside}{ending}")
        old.unlink(missing_ok=True)
    arriving.replace(store)
    return runs, set_aside


def _checked_runs(path: Path) -> int:
    unusable = StoreError(f"{path} is damaged, or is not a loadbid store. Nothing has been changed.")
    with explained(str(path)), closing(open_read_only(path)) as connection:
        try:
            if not checked_version(connection, path):
                raise unusable
            if connection.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
                raise unusable
            return connection.execute("SELECT count(*) FROM runs WHERE deleted IS NULL").fetchone()[0]
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise unusable from None
            raise
