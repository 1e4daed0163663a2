import re
from pathlib import Path

import pytest

import model
from model.residents.methods import METHODS
from model.study.reference import reference
from tests.studies import parse_study

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("name", ["api.md", "extending.md"])
def test_the_python_examples_run(name, tmp_path, monkeypatch, own_methods):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(name, "python")), names)
    assert names["run"].status == "optimal"
    assert ("greedy" in METHODS) == (name == "extending.md")


@pytest.mark.parametrize("name", ["inputs.md", "real-markets.md"])
def test_the_example_studies_are_valid(name):
    assert all(parse_study(block) != model.Study() for block in blocks(name, "toml"))


def test_the_reference_is_up_to_date():
    assert page("inputs.md").endswith(reference()), "Run python -m model.study.reference"


def test_every_public_name_exists_and_is_documented():
    for name in model.__all__:
        assert getattr(model, name) and f"`{name}" in page("api.md")


def test_the_model_page_names_real_functions():
    functions = re.findall(r"\| `(add_\w+|own_profit)` \|", page("model.md"))
    source = (ROOT / "model/planning/retailer_model.py").read_text(encoding="utf-8")
    assert functions and all(f"def {name}(" in source for name in functions)
