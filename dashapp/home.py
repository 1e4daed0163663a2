"""The folder that holds a user's runs, caches and logs."""

import os
from pathlib import Path

import platformdirs

from model.errors import InputError


def home_folder() -> Path:
    chosen = os.environ.get("LOADBID_HOME")
    folder = Path(chosen).expanduser() if chosen else platformdirs.user_data_path("loadbid", appauthor=False)
    if folder.is_file():
        raise InputError(
            f"{folder} is a file. Set LOADBID_HOME to a folder, in which loadbid keeps its runs."
        )
    return folder.resolve()


def private_folder(folder: Path) -> Path:
    """Create a folder that only its owner can enter: the cache holds pickles, and runs are confidential."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
