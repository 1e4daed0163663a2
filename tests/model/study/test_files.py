import datetime as dt
import itertools
import random

import pytest

from model import InputError, Study, load_study, with_changes
from model.study.files import preset, preset_names
from model.study.writing import study_files, study_toml
from tests.studies import parse_study, series, small


def saved(study, folder):
    for name, content in study_files(study).items():
        (folder / name).write_bytes(content)
    (folder / "study.toml").write_text(study_toml(study), encoding="utf-8")
    return folder / "study.toml"


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_study(text, "s.toml")
    return str(caught.value)


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_read_back_as_it_was_written(name, tmp_path):
    assert load_study(saved(preset(name), tmp_path)) == preset(name)


def test_the_default_preset_plans_on_all_scenarios_and_the_papers_cases_on_ten():
    default = preset()
    assert with_changes(default, {"name": ""}) == Study()
    assert (default.wind.scenarios, default.wind.reduce_to, default.mode2) == (5000, None, "optimal")
    cases = [preset(f"case{n}") for n in range(1, 6)]
    assert [(c.residents.method, c.battery.enabled, c.mode2) for c in cases] == [
        ("random", True, "rule"),
        ("offline", True, "rule"),
        ("cmab", True, "rule"),
        ("cmab", False, "off"),
        ("cmab", True, "off"),
    ]
    assert {(case.wind.reduce_to, case.residents.shock) for case in cases} == {(10, 0)}


def test_overrides_odd_text_and_files_of_one_name_survive_writing(tmp_path):
    day = dt.date(2023, 8, 17)
    sites = [
        {"bus": 6, "load": series(day, [[100] * 24]), "battery": {"enabled": False}},
        {"bus": 7, "load": series(day, [[200] * 24], peak_mw=50), "rebound": [0.2], "retail_price": 1e-7},
    ]
    edits = {"lines": [{"from_bus": 7, "to_bus": 8, "limit_mw": "none"}]}
    changes = {"name": 'a "b"\n\\ é 😀', "date": day, "sites": sites, "wind.farms": [], "network": edits}
    study = small(changes)
    back = load_study(saved(study, tmp_path))
    assert back.sites[1].load.file.content == study.sites[1].load.file.content
    assert with_changes(back, {"sites[1].load.file": study.sites[1].load.file}) == study


def test_every_commented_example_is_valid_once_it_is_uncommented():
    lines = study_toml(preset()).splitlines()
    examples = [i for i, line in enumerate(lines) if line.startswith("# ") and line.split()[2:3] == ["="]]
    assert len(examples) > 20
    for i in examples:
        if "file" not in lines[i]:
            assert parse_study("\n".join([*lines[:i], lines[i][2:], *lines[i + 1 :]])) != preset()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_saved_by_another_editor_reads_the_same(encoding, newline):
    text = 'Name = "Été €"\n\nTAU\xa0= 2\n[Battery]\nCapacity_MWh = 40\n'
    study = parse_study(text.replace("\n", newline).encode(encoding))
    assert (study.name, study.tau, study.battery.capacity_mwh) == ("Été €", 2, 40)


def test_all_faults_are_reported_at_once():
    message = refusal("tua = 1\ntau = nan\n[battery]\nsoc_initial = 50\n[residents]\nmethod = 'ucb'")
    assert message.splitlines() == [
        "s.toml: tau is NaN, but it must be a finite number.",
        "s.toml: residents.method is 'ucb', but it must be one of random, offline, cmab, thompson.",
        "s.toml: battery.soc_initial is 50, but it must be at most 1. It is a fraction. Did you mean 0.5?",
        "s.toml: tua is an unknown key. Did you mean tau?",
    ]


def places_refused(text, folder):
    (folder / "s.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load_study(folder / "s.toml")
    return sorted(fault.place for fault in caught.value.faults)


FAULTS = {
    "tua": "tua = 1",
    "tau": "tau = nan",
    "settlement": "settlement = 'cleared'",
    "battery.charge_mw": "battery.charge_mw = -1",
    "battery.soc_initial": "battery.soc_initial = 0.95",
    "residents.incentives[1]": "residents.incentives = [3, 'x']",
    "residents.min_kw": "residents.min_kw = 5",
    "load.series.file": "load.series = { file = 'absent.csv', column = 'A' }",
    "wind.farms[0].bus": "wind.farms = [{ bus = 99, rating_mw = 1 }]",
    "sites[1].bus": "sites = [{ bus = 6 }, { bus = 6 }]",
}


def test_no_fault_hides_another(tmp_path):
    for places in [*itertools.combinations(FAULTS, 2), FAULTS]:
        assert places_refused("\n".join(FAULTS[place] for place in places), tmp_path) == sorted(places)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("[battery]\nsoc_min = 'low'\nsoc_initial = 0.05", "battery.soc_min"),
        ("battery.soc_initial = 30\nsites = [{ bus = 6, battery.soc_max = 0.4 }]", "battery.soc_initial"),
        ("settlement = 'cleared'\nprices.series.file = 'absent.csv'", "prices.series.file"),
        ("network.file = 'absent.m'\nsites = [{ bus = 101 }]", "network.file"),
        ("market = 'history'\ntau = -1\nsites = [{ bus = 101 }]", "tau"),
        ("replay.days = 50000\nsites = [{ bus = 'six' }]", "sites[0].bus"),
    ],
)
def test_one_fault_is_not_reported_as_two(text, place, tmp_path):
    assert places_refused(text, tmp_path) == [place]


def test_the_markets_name_in_capitals_and_a_code_fence_change_nothing():
    assert parse_study('```toml\nmarket = "History"\n```\n') == parse_study('market = "history"')


def test_python_users_attach_a_file_by_its_path(tmp_path):
    (path := tmp_path / "load.csv").write_text("x")
    assert with_changes(small(), {"load.series.file": path}).load.series.file.content == b"x"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "sets nothing"),
        ("format = 2\nnew_key = 1", "newer than this loadbid reads"),
        ("tau = 1,5", "decimal point"),
        ("tau = '1.5'", "Leave out the quotes"),
        ("tau = true", "must be a number"),
        ("tau = 1\ntau = 2", "given twice"),
        ("tau = 1\nTau = 2", "given twice"),
        ("My study\ntau = 1", "line 1 ('My study')"),
        ("mode2 = off", "double quotes"),
        ("date = 17.08.2023", "as 2023-08-17"),
        ("date = 20230817", "must be a date"),
        ('time_zone = "chicago"', "Did you mean America/Chicago?"),
        ("[residents]\nincentives = [3, 6,", "cut off"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("a" + ".a" * 5000 + " = 1", "nested too deeply"),
        ("tau = " + "9" * 5000, "too long"),
        ("[battery]\nsoc_initial = 0.95", "between soc_min (0.1) and soc_max (0.9)"),
        ("[[sites]]\nbus = 6\nbattery.soc_max = 0.4", "sites[0].battery.soc_initial is 0.5"),
        ("[[sites]]\nbus = 6\n[[sites]]\nbus = 6", "another site already has"),
        ("[residents]\nrunning_share = [0.5, 0.5]", "needs 24"),
        ("[residents]\nresponse_curve = [[3, 0.5], [6, 0.4]]", "cannot lower the response"),
        ("[residents]\nresponse_curve = [[3, 22]]", "Did you mean 0.22?"),
        ("[residents]\nhouseholds = 2000000", "at most 1,000,000"),
        ("[replay]\ndays = 50000", "150,000 days × sites, but the limit is 100,000"),
        ('settlement = "cleared"', "needs prices from history"),
        ("capacity_mwh = 40", "Did you mean battery.capacity_mwh?"),
        ("[battery]\ntau = 2", "belongs above the first [table]"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_study_is_refused_with_its_cause(text, expected):
    assert expected in refusal(text)


def test_text_from_an_upload_cannot_name_a_path(tmp_path):
    (tmp_path / "load.csv").write_text("x")
    assert "only a study file opened from disk" in refusal(f"[load.series]\nfile = '{tmp_path / 'load.csv'}'")


def test_the_test_systems_farms_and_sites_do_not_slip_into_another_network(tmp_path):
    (tmp_path / "net.m").write_bytes(preset("three-bus").network.file.content)
    path = tmp_path / "study.toml"
    path.write_text("network.file = 'net.m'\n[[sites]]\nbus = 3")
    assert load_study(path).wind.farms == ()
    assert load_study("default", {"network.file": tmp_path / "net.m"}).wind.farms == ()
    path.write_text("network.file = 'net.m'")
    with pytest.raises(InputError, match="sites has 0 entries"):
        load_study(path)


def test_a_change_can_mend_what_the_file_has_wrong(tmp_path):
    (tmp_path / "s.toml").write_text("tau = -1")
    assert load_study(tmp_path / "s.toml", {"tau": 2}).tau == 2


def test_damaged_studies_end_in_a_study_or_a_clear_error():
    rng, refused = random.Random(0), 0
    lines = [line for line in study_toml(preset("history")).splitlines() if line and line[0] != "#"]
    values = ["[]", "{}", "[[]]", "-1", "1e400", "'x'", "[{}]", "2020-01-01T00:00:00", "[1, 'a']", "true"]
    for _ in range(400):
        damaged, i = list(lines), rng.randrange(len(lines))
        key = lines[i].split("=")[0].strip("[] ")
        damaged[i] = rng.choice(
            [f"{key} = {rng.choice(values)}", lines[i][: rng.randrange(12)], f"[[{key}]]"]
        )
        try:
            parse_study("\n".join(damaged))
        except InputError as error:
            refused += 1
            assert "is wrong:" not in str(error)
    assert refused > 200
