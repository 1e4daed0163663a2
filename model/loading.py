"""Opening problem and run files from disk, for Python users."""

import os
from pathlib import Path

from model.problem import Problem, make_problem
from model.readers.files import read_file
from model.run import Run, read_run
from model.validation import parse_json


def load_problem(path: str | os.PathLike[str]) -> Problem:
    return make_problem(parse_json(read_file(Path(path)), os.fspath(path)), os.fspath(path))


def load_run(path: str | os.PathLike[str]) -> Run:
    return read_run(read_file(Path(path)), os.fspath(path))
