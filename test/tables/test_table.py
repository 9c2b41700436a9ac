"""Tables as programs and spreadsheets save them."""

import os
import re
import threading
from math import nan, pi

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.tables import open_table, si_factor, split_heading
from robot_dynamics.tables import table as table_module

CLEAN = "time [s],höhe [m],b\n0.0,-1.5,1234.5\n0.25,2e-3,1.125\n0.5,3,-4\n"
NUMBERS = [[0, -1.5, 1234.5], [0.25, 2e-3, 1.125], [0.5, 3, -4]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def quoted(text, delimiter):
    return re.sub(f"[^{delimiter}\n]+", r'"\g<0>"', text)


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "numpy": "# " + CLEAN.replace(",", " "),
    "space after the comma": quoted(CLEAN, ",").replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas in quotes": quoted(EUROPEAN, ";").replace(";", ","),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "accountants": CLEAN.replace("-1.5", "(1.5)").replace("-4", "4-"),
    "units in cells": CLEAN.replace("0.25", "0.25 s"),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Run 3, left arm, fast, 2 kg\n\n" + CLEAN,
    "padded details": "Run 3;;\nrate;1000;\n;;\n" + EUROPEAN,
    "group names": "Clock,Joints,\n" + CLEAN,
    "row of units": CLEAN.replace("time [s],höhe [m],b", "time,höhe,b\ns,[m],-"),
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n,,\n\n"),
    "comments": "```\n" + CLEAN.replace("\n0.5", "\n# paused, 2 s\n0.5") + "```",
    "trailing separators": CLEAN.replace("5\n", "5,\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "excel": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "latin-1": EUROPEAN.encode("cp1252"),
}


@pytest.fixture
def table_of(tmp_path):
    def read(content):
        path = tmp_path / "run.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_table(path)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form, table_of):
    table = table_of(FORMS[form])
    assert table.headings == ("time [s]", "höhe [m]", "b")
    assert_array_equal(table.numbers(range(3)), NUMBERS)


@pytest.mark.parametrize("title", ["", "A title\n"])
def test_a_table_may_have_no_headings(title, table_of):
    table = table_of(title + CLEAN.partition("\n")[2])
    assert table.headings == ("", "", "")
    assert_array_equal(table.numbers([2, 0]), np.array(NUMBERS)[:, [2, 0]])


def test_other_columns_may_hold_any_text_also_across_blocks(table_of, monkeypatch):
    monkeypatch.setattr(table_module, "_BLOCK_CHARACTERS", 1)
    table = table_of('note,a,b\n#1,1,2\n"x,\n7,8\ny",3,4\n5" gap,5,6\n')
    assert_array_equal(table.numbers([1, 2]), [[1, 2], [3, 4], [5, 6]])


def test_a_long_table_comes_in_blocks_and_a_late_fault_has_its_line(table_of, monkeypatch):
    monkeypatch.setattr(table_module, "_BLOCK_CHARACTERS", 500)
    text = "a;b\n" + "".join(f"{k};0\n" for k in range(400)) + "1,125;0,5\n"
    assert len(list(table_of(text).blocks([0]))) > 3
    assert_array_equal(table_of(text).numbers([0])[:, 0], [*range(400), 1.125])
    with pytest.raises(RobotDynamicsError, match="line 403, b: 'x'"):
        table_of(text + "1;x").numbers([0, 1])


def test_gaps_are_nan_only_on_request(table_of):
    table = table_of("a,b,c\n,nan,1\n2,#N/A,3\n4,5,6\n")
    assert_array_equal(table.numbers([0, 1], gaps=True), [[nan, nan], [2, nan], [4, 5]])
    with pytest.raises(RobotDynamicsError, match="line 2, a: '' is not a finite number"):
        table.numbers([0, 1])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (EUROPEAN.replace("1,125", "1.125"), "line 3, b: in '1.125', '.' may be a decimal mark"),
        (CLEAN.replace("1.125", '"1,125"'), "may separate thousands"),
        (EUROPEAN.replace("1,125", "1.125.000.001"), "may separate thousands"),
        ("a\tb\tc\n1,250\t2,500\t3\n", "may separate thousands"),
        (CLEAN.replace(".", ","), "line 2 has 6 values, not 3. A decimal comma needs semicolons"),
        (CLEAN[:-4], "line 4 has 2 values, not 3"),
        (CLEAN + "Total,1,2", r"line 5, time \[s\]: 'Total'"),
        (CLEAN.replace("0.0,-1.5,1234.5", "#REF!,#REF!,#REF!"), "line 2"),
        (CLEAN.replace("0.25,2e-3,1.125", "#REF!,#REF!,#REF!"), "line 3"),
        (CLEAN.replace("0.25", "inf"), "not a finite number"),
        (CLEAN.replace("b\n", "b\nms,m,-\n"), "another unit, 'ms'"),
        ("a,b,c\n", "no rows"),
        (b"PK\x03\x04", "Save it as CSV"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(content, words, table_of):
    with pytest.raises(RobotDynamicsError, match=rf"run\.csv.*{words}"):
        table_of(content).numbers(range(3))


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[CLEAN.encode()])
    writer.start()
    assert_array_equal(open_table(pipe).numbers(range(3)), NUMBERS)
    writer.join()


def test_units():
    assert split_heading(" Q j(1) (deg) ") == ("Q j(1)", "deg")
    assert split_heading("time") == ("time", "")
    assert si_factor("°/s²") == (pi / 180, "rad/s^2")
    assert si_factor("µs") == (1e-6, "s")
    assert si_factor("N·m") == si_factor("NM") == (1, "N m")
    assert si_factor("furlong") is None
