"""Series saved as people save them: separators, numbers, encodings, titles, units, workbooks."""

import datetime as dt
import gzip
import io
import zipfile

import pytest

from model import limits
from model.errors import InputError
from model.readers.options import OptionNeededError
from model.readers.series.units import unit_in
from tests.model.readers.samples import DAY, hourly, intervals, levels, series, text, workbook

CLEAN = text("Start,Zone,Last Süd [MW]", "{start:%F %R},North,{mw}")


def swapped(number):
    return number.translate(str.maketrans(".,", ",."))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ", "   ")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n")),
        CLEAN.upper(),
        CLEAN.rstrip(),
        "Load report\nExported,2025-06-20 10:00\n2025-06-17\n\n" + CLEAN,
        "# made by hand, with care\n" * 60 + CLEAN,
        "Report,of the,day\n,,\n" + CLEAN + "Total,,26766\nSource: the operator, 2025\n",
        CLEAN.replace(" [MW]\n", " [MW]\n---,---,---\n"),
        CLEAN.replace("Last Süd [MW]", '"Last Süd\n[MW]"'),
        CLEAN.replace("North,1050.25\n", "North,1050.25\nStart,Zone,Last Süd [MW]\n"),
        "\n".join(f",{line}" for line in CLEAN.splitlines()),
        "\n".join(f'"{line}"' for line in CLEAN.replace(",", '","').splitlines()),
        "\n".join(f'"{line}"' for line in CLEAN.splitlines()),
        CLEAN + CLEAN,
        gzip.compress(CLEAN.encode()),
        zipped({"readme.pdf": "", "day.csv": CLEAN}),
        zipped(
            {"readme.txt": "", "day.xlsx": workbook({"June": [r.split(",") for r in CLEAN.splitlines()]})}
        ),
    ],
    ids=lambda _: "",
)
def test_the_same_table_saved_another_way(saved):
    assert hourly(saved, column="Last Süd [MW]") == levels()


@pytest.mark.parametrize(
    ("spell", "sign"),
    [
        (lambda mw: f"{mw:,}", 1),
        (lambda mw: swapped(f"{mw:,}"), 1),
        (lambda mw: f"{mw:,}".replace(",", "\u202f").replace(".", ","), 1),
        (lambda mw: f"{mw:,}".replace(",", "'"), 1),
        (lambda mw: f"{mw:.6E}", 1),
        (lambda mw: f"+{mw} MW", 1),
        (lambda mw: f"${mw:,}", 1),
        (lambda mw: f"−{mw}", -1),
        (lambda mw: f"(${mw:,})", -1),
        (lambda mw: f"{mw}-", -1),
        (lambda mw: swapped(f"-{mw:,} €"), -1),
    ],
)
def test_spellings_of_a_number(spell, sign):
    content = text("Start;Value", lambda start, mw, **_: f"{start:%F %R};{spell(mw)}")
    assert hourly(content) == [sign * mw for mw in levels()]


def test_a_mark_that_could_be_decimal_or_thousands_is_asked_about():
    content = text("Start;MW", "{start:%d.%m.%Y %R};1.234")
    with pytest.raises(OptionNeededError, match=r"1\.234 may be a decimal mark or a thousands mark"):
        hourly(content)
    assert hourly(content, decimal=",") == [1234] * 24
    assert hourly(text("Start;MW;Other", "{start:%F %R};1.234;0,5"), column="MW") == [1234] * 24
    assert hourly(text("Start;MW", "{start:%F %R};0.234")) == [0.234] * 24


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Load (kW)", "kW"),
        ("load_kwh", "kWh"),
        ("LoadMW", "MW"),
        ("Demand, GW", "GW"),
        ("Power [W]", "W"),
        ("Wind MWh/h", "MW"),
        ("Farm 300 MW (kW)", "kW"),
        ("Consumption in kilowatt-hours", "kWh"),
        ("Preis [ct/kWh]", "cents per kWh"),
        ("price_eur_mwh", "per MWh"),
        ("Rate ($/kWh)", "per kWh"),
        ("LBMP ($/MWHr)", "per MWh"),
        ("SpotPriceEUR", "per MWh"),
        ("Load (K W)", "kW"),
        ("LOADKW", "kW"),
        ("Demand kWavg", "kW"),
        ("Energy (MW·h)", "MWh"),
        ("Energie (kW.h)", "kWh"),
        ("Verbrauch in Kilowattstunden", "kWh"),
        ("Нагрузка (кВт·ч)", "kWh"),
        ("USD per kilowatt-hour", "per kWh"),
        ("Price (cents per kilowatthour)", "cents per kWh"),
        ("BHKW Nord", None),
        ("FAR_WEST", None),
        ("Zone W", None),
    ],
)
def test_units_in_names(name, unit):
    assert unit_in(name) == unit


@pytest.mark.parametrize(
    ("header", "row", "options", "factor"),
    [
        ("Start,Load (kWh)", "", {}, 4e-3),
        ("Start,Load", "", {"unit": "MWh"}, 4),
        ("Start,Load (thousand MWh)", "", {"unit": "gwh", "stamps": "START"}, 4e3),
        ("Start,Load\n,kW", "", {}, 1e-3),
        ("Values in kW\nStart,Load", "", {}, 1e-3),
        ("A plant of 300 kW\nStart,Load", "", {}, 1),
        ("Start,Load,Unit", ",kW", {}, 1e-3),
        ("Start,Load (€/MWh)", "", {}, 1),
        ("Start,Load (ct/kWh)", "", {}, 10),
    ],
)
def test_values_come_out_in_mw_or_per_mwh(header, row, options, factor):
    content = text(header, "{start:%F %R},{mw}" + row, minutes=15)
    assert hourly(content, column="Load", **options) == pytest.approx([mw * factor for mw in levels()])


@pytest.mark.parametrize("name", ["Load (thousand megawatthours)", "Load (x1000 kW)", "実績(万kW)"])
def test_a_multiple_of_a_unit_is_asked_about(name):
    with pytest.raises(OptionNeededError, match=r"multiple of a unit.* Set unit"):
        hourly(text(f"Start,{name}", "{start:%F %R},{mw}"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("H,Date,Hour Ending,Total Load\nH,Date,HE,Number", "D,{start:%F},{n},{mw}"),
        ("C,Report,Of,2025/06/18,04:05\nI,4,Start,Region,Total Load", "D,4,{start:%F %R},North,{mw}"),
    ],
)
def test_the_header_is_the_line_that_names_the_column(header, row):
    assert hourly(text(header, row), column="Total Load") == levels()


def test_a_filter_matches_however_its_accents_are_stored():
    assert hourly(CLEAN.replace("North", "Zu\u0308rich"), where={"Zone": "Z\u00fcrich"}) == levels()


def test_a_long_table_needs_a_filter_and_says_which():
    content = text("Start,Bus,Zone,MW", "{start:%F %R},7,North,{mw}\n{start:%F %R},8,South,1")
    with pytest.raises(OptionNeededError, match='"Zone=North" or "Zone=South"'):
        hourly(content, column="MW")
    assert hourly(content, column="mw", where={"zone": "north "}) == levels()
    assert hourly(content, column="MW", where={"Bus": 8}) == [1] * 24
    with pytest.raises(InputError, match=r'No row has "East".*"North" or "South"'):
        hourly(content, column="MW", where={"Zone": "East"})


def test_columns_are_chosen_by_name_and_can_be_added_up():
    content = text("Start,A (MW),B (kW),C,C", "{start:%F %R},{mw},500,1,2")
    assert hourly(content, column=["A", "B"]) == [mw + 0.5 for mw in levels()]
    assert hourly(content, column="C #5") == [2] * 24
    for column, cause in [((), "several columns"), ("C", "More than one column"), ("D", "no column")]:
        with pytest.raises(InputError, match=cause):
            hourly(content, column=column)


@pytest.mark.parametrize("cell", ["", "n/e", "abc", "NaN", "inf", "1e999", "#DIV/0!", "-9999", '"10,5"'])
@pytest.mark.parametrize(("mw", "line"), [("1000.25", 2), ("1050.25", 7)])
def test_a_cell_that_is_no_number_is_named(cell, mw, line):
    with pytest.raises(InputError, match=f"no value from .* line {line} "):
        hourly(CLEAN.replace(mw, cell))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00IHDR", "binary"),
        (b"\xd0\xcf\x11\xe0 old", "XLS"),
        (b"<html><body>Sign in</body></html>", "web page"),
        (workbook({"a": [[1, 2]]})[:600], "damaged"),
        ("Start,MW\n", "No table"),
        (CLEAN.replace("1050.25", "1,050.25"), "line 7 has 4 cells"),
        (CLEAN.replace("North,1050", '"North,1050'), "line 7.*quotation mark"),
        (text("Start,MW", "{start:%F %R},-"), "No column holds numbers"),
    ],
    ids=lambda _: "",
)
def test_files_that_cannot_be_read_are_refused_by_name(content, cause):
    with pytest.raises(InputError, match=f"^file.csv: .*{cause}"):
        hourly(content)


def test_a_workbook_with_a_cover_a_title_and_drifting_stamps():
    drift = dt.timedelta(milliseconds=4)
    rows = [[None, start.replace(tzinfo=None) - drift, mw] for _, start, _, mw in intervals()]
    content = workbook({"About": [["Version", 2]], "Data": [["Load"], [], [None, "Time", "MW"], *rows]})
    assert hourly(content, column="MW") == levels()


def test_sheets_with_one_header_are_read_as_one_table():
    def sheet(day):
        ends = [*(dt.time(hour) for hour in range(1, 24)), dt.timedelta(days=1)]
        return [
            ["Date", "Hour Ending", 101],
            *([day, end, mw] for end, mw in zip(ends, levels(), strict=True)),
        ]

    july = dt.date(2025, 7, 1)
    content = workbook({"Jun": sheet(DAY), "Jul": sheet(july)})
    assert hourly(content, july, column=101) == levels()
    assert series(content, sheet="jun").days == (DAY,)
    other = [row if i == 0 else [*row[:2], 5] for i, row in enumerate(sheet(DAY))]
    with pytest.raises(OptionNeededError, match='Set sheet to "North" or "South"'):
        series(workbook({"North": sheet(DAY), "South": other}))


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda big: zipped({"xl/workbook.xml": "", "xl/sheet1.xml": big})]
)
def test_a_file_past_the_limit_is_refused_packed_or_not(pack, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        series(pack(CLEAN.encode() * 2000))
