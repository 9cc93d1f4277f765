import codecs

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from statecanvas.blocks.logs import delimited
from statecanvas.blocks.logs.hints import Format
from statecanvas.blocks.logs.numeric import Numbers
from support.logs import play, refusal, signal_of, warnings_of

CLEAN = "time,level,flow\n0,1.5,10\n1,-2.25,1200.5\n2,0.003,30\n3,4,40\n"
VALUES = [[1.5, 10], [-2.25, 1200.5], [0.003, 30], [4, 40]]
HEAD, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NAMED = {"time": "time", "columns": ["level", "flow"]}
nan = np.nan

FORMS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "zeros after a power cut": CLEAN + "\0" * 50,
    "tabs": CLEAN.replace(",", "\t"),
    "doubled tabs": HEAD.replace(",", "\t") + "\n" + BODY.replace(",", "\t\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": "  " + CLEAN.replace(",", "   ").replace("\n", "\n "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "declared separator": "sep=;\n" + GERMAN,
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "German thousands": GERMAN.replace("1200", "1.200"),
    "French thousands": GERMAN.replace("1200", "1\u202f200"),
    "Swiss thousands": CLEAN.replace("1200", "1'200"),
    "full-width digits": CLEAN.replace("-2.25", "－２．２５"),
    "a zero byte in a note": CLEAN.replace("\n", ",note\n").replace("30,note", "30,no\0te"),
    "true minus": CLEAN.replace("-", "−"),
    "Fortran exponent": CLEAN.replace("0.003", "3.0D-03"),
    "spaces after commas": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in rows": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "leading separators": "," + CLEAN.replace("\n", "\n,"),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n \n"),
    "title": "Tank 3, second run\n\n" + CLEAN,
    "preamble": "Device,Acme,v2\nRate,100\n4\nDate,2024-01-09\nGain,1,2\n\n" + CLEAN,
    "numbers in the preamble": "1,2,3\n" + CLEAN,
    "long preamble": "Setting,on\n" * 250 + CLEAN,
    "comments": "# rig, one, two\n" + CLEAN.replace("\n2,", "\n# 9,9,9\n2,"),
    "comment below the names": f"{HEAD}\n# made, by, hand\n{BODY}",
    "names in a comment": "# a title\n# " + CLEAN.replace(",", " "),
    "row of units": f"{HEAD}\ns,m,l/min\n{BODY}",
    "units in brackets": f"{HEAD}\n[s],[m],(furlongs)\n{BODY}",
    "some units": f"{HEAD}\n,m,\n{BODY}",
    "unheard-of units": f"{HEAD}\nsec,cubit,hogshead\n{BODY}",
    "underlined names": f"{HEAD}\n----,-----,----\n{BODY}",
    "units in the names": "Time (s),Level [m],Flow (l/min)\n" + BODY,
    "units in the cells": CLEAN.replace("0\n", "0 V\n").replace("0.5\n", "0.5V\n"),
    "names in another case": " TIME ,Level\u00a0,  FLOW\n" + BODY,
    "repeated names": CLEAN.replace("\n2,", f"\n{HEAD}\n2,"),
    "notes": CLEAN.replace("\n", ',"a; b,\nc ""d"""\n').replace('flow,"a', 'flow,"note a'),
    "an index": ",time,level,flow\n" + "".join(f"7,{line}\n" for line in BODY.split()),
    "newest first": "\n".join([HEAD, *reversed(BODY.split())]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_file(write, form):
    path = write(FORMS[form])
    assert_array_equal(play(path, **NAMED), VALUES)
    assert_array_equal(play(path, time="time"), VALUES)
    assert signal_of(path, **NAMED).names == ("level", "flow")
    assert warnings_of(path, **NAMED) == []


@pytest.mark.parametrize("end", ["End of log\n", "Total,3.25,1280.5\n", "4,1", "\nRows,4\n"])
def test_a_footer_or_a_line_cut_short_is_left_out_aloud(write, end):
    path = write(CLEAN + end)
    assert_array_equal(play(path, duration=4, between="missing", **NAMED), [*VALUES, [nan] * 2])
    (warning,) = warnings_of(path, **NAMED)
    assert "left out" in warning


@pytest.mark.parametrize(
    ("text", "setting", "value", "expected"),
    [
        ("x;y\n1,234;1\n2,500;2\n", "decimal", "comma", [1.234, 2.5]),
        ("x;y\n1,234;1\n2,500;2\n", "decimal", "point", [1234, 2500]),
        ("x;y\n1.234;1\n2.500;2\n", "decimal", "comma", [1234, 2500]),
        ("x\ty\n1.120\t1\n963\t2\n", "decimal", "comma", [1120, 963]),
        ('x,y\n"1,120",1\n963,2\n', "decimal", "point", [1120, 963]),
        ("1,5\n2,5\n", "decimal", "comma", [1.5, 2.5]),
        ("1,5\n2,5\n", "decimal", "point", [1, 2]),
        ("x,y\n1,1\nERR,2\n3,3\n", "gaps", ["err"], [1, nan]),
        ("x,y\n1,1\ninf,2\n3,3\n", "gaps", ["inf"], [1, nan]),
        ("x\nERR\n2\n3\n", "gaps", ["ERR"], [nan, 2]),
        ("x,y\ninf,inf\n2,2\n3,3\n", "gaps", ["inf"], [nan, 2]),
        ("rig,one\n1,2,3\n4,5,6\n", "header", 0, [1, 4]),
        ("my first log\n1 2\n4 5\n", "header", 0, [1, 4]),
        (" ".join(map(str, range(5, 50))) + "\n", "samples", "columns", [5, 6]),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(write, text, setting, value, expected):
    path = write(text)
    problem = refusal(path, columns=[1])
    assert problem.parameter == setting
    assert f"`{setting}`" in problem.message
    settled = play(path, columns=[1], duration=1, between="missing", **{setting: value})
    assert_array_equal(settled[:, 0], expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;y\n1,234;0,5\n2,500;2\n", [1.234, 2.5]),
        ("x;y\n1.234;0,5\n2.500;2\n", [1234, 2500]),
        ("x\ty\n1.234\t1\n2.500\t2\n", [1.234, 2.5]),
        ('x,y\n1.120,"0,5"\n963,2\n', [1120, 963]),
        ("Run A,by me,today\ntime,h,V\n1,2,3\n4,5,6\n", [1, 4]),
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("x,y\nTRUE,1\nfalse,2\n", [1, 0]),
        ("water level  flow rate\n1 2\n3 4\n", [1, 3]),
        ("latitude,y\n52.5 N,1\n1.5 S,2\n", [52.5, -1.5]),
        ("x,y\nNaN,NaN\n3,4\n5,6\n", [nan, 3]),
        ('x\n""\n3\n4\n', [nan, 3]),
    ],
)
def test_the_rest_of_the_file_can_settle_it(write, text, expected):
    assert_array_equal(play(write(text), duration=1, between="missing")[:, 0], expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,x\n0,1,5\n1,2,5\n", "line 2 has 3 cells, but line 1 names 2"),
        ("t,x\n0,1\n1,2\n2,2,5\n3,1\n", "line 4 has 3 cells"),
        ("t x y\n0 1 2\n1 2\n2 3 4\n", "line 3 has 2 of 3 cells"),
        ("t,x\n0,1\n\n1,1_000\n", "line 4: 'x' holds '1_000'"),
        ("t,x\n0,1 V\n1,2 mV\n", "another unit"),
        ('t,x,note\n0,1,"a\n1,2,b\n2,3,c"\n3,4,d\n', "line 2 opens a quote"),
        ("t,x,x\n0,1,2\n1,2,3\n", "could be columns 2 and 3"),
        ("t,x\n0,on\n1,off\n", "holds text"),
        ("t,x\n0,\n1,\n", "holds no numbers"),
        ("t,xx\n0,1\n1,2\n", "did you mean 'xx'"),
        ("t,x\n0,1\n1,1:00" + " tz" * 100 + "!\n2,3\n", "not a finite number"),
        ("t,x\n0,1\n1,2\n\nt,y\n2,7\n3,8\n", "line 5 has other names"),
        ("t,x\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"\xd0\xcf\x11\xe0....", "save it as plain xlsx"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(write, text, words):
    assert words in refusal(write(text), time="t", columns=["x"]).message


@pytest.mark.parametrize("gap", ["", " ", "NaN", "NA", "#N/A", "null", "-"])
def test_gaps(write, gap):
    path = write(f"x,t,y\n1,0,5\n{gap},1,6\n3,2,{gap}\n4,3,8\n")
    assert_array_equal(play(path, time="t", between="missing").T, [[1, nan, 3, 4], [5, 6, nan, 8]])
    assert_array_equal(play(path, time="t", between="linear").T, [[1, 2, 3, 4], [5, 6, 7, 8]])
    assert_array_equal(play(path, time="t").T, [[1, 1, 3, 4], [5, 6, 6, 8]])
    assert "fills 2 gaps" in warnings_of(path, time="t")[0]


def test_a_number_can_mark_a_gap(write):
    values = play(write("x\n1\n-9999.0\n3\n4\n"), gaps=["-9999"], between="missing")
    assert_array_equal(values[:, 0], [1, nan, 3, 4])


def test_rows_that_are_short_or_blank_are_mentioned(write):
    assert "line 3 ('2') was short" in warnings_of(write("a,b\n1,2\n2\n3,4\n5,6\n"))[0]
    assert "line 3 was passed over" in warnings_of(write("a\n1\n\n3\n4\n5\n"))[0]


def test_a_doubtful_first_row_is_mentioned(write):
    assert "line 1 ('12') was left out" in warnings_of(write("12\n0,1.5\n1,2.5\n"), duration=1)[0]
    assert "set `header`" in warnings_of(write("0,1,2\n0.5,1.5,2.5\n"), duration=1)[0]


@pytest.mark.parametrize(
    ("head", "names", "units"),
    [
        ("x-axis,1,2\nsecond,Volt,Volt\n", ("x-axis", "1", "2"), ("second", "Volt", "Volt")),
        (
            "TOA5,rig,CR1000\nTIMESTAMP,U,T\nTS,Volts,Deg C\n,Min,Avg\n",
            ("TIMESTAMP", "U", "T"),
            ("TS", "Volts", "Deg C"),
        ),
        (
            "Channels,2,\nX0,0,0\n***End***,,\nX_Value,V0,V1\n",
            ("X_Value", "V0", "V1"),
            ("", "", ""),
        ),
    ],
)
def test_headings_as_instruments_write_them(write, head, names, units):
    path = write(head + "0,1.5,2\n1,2.5,3\n")
    assert (signal_of(path).names, signal_of(path).units) == (names, units)
    assert_array_equal(play(path, duration=1), [[0, 1.5, 2], [1, 2.5, 3]])


def test_an_empty_column_is_mentioned(write):
    assert "'b' is empty" in warnings_of(write("a,b,c\n1,,2\n3,,4\n"), duration=1)[0]


def test_a_stray_byte_does_not_garble_the_names(write):
    assert signal_of(write("Höhe,é,note\n1,2,a".encode() + b"\xff\n")).names == ("Höhe", "é")


def test_units_come_from_the_names_or_from_a_row_of_their_own(write):
    assert signal_of(write(FORMS["row of units"]), **NAMED).units == ("m", "l/min")
    signal = signal_of(write("x[1],x[2],T(°C),f (Hz)\n1,2,3,4\n"))
    assert (signal.names, signal.units) == (("x[1]", "x[2]", "T", "f"), ("", "", "°C", "Hz"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Höhe", "cp1252"), ("Температура воды", "cp1251"), ("温度センサーの値", "cp932")],
)
def test_a_guessed_code_page_is_mentioned(write, name, encoding):
    path = write(f"n;{name}\n0;1\n1;2\n2;3\n3;4\n".encode(encoding))
    assert signal_of(path).names == ("n", name)
    assert "`encoding`" in warnings_of(path)[0]
    assert warnings_of(path, encoding=encoding) == []


@pytest.mark.parametrize("encoding", ["nonsense", "zlib", "ascii", "a\0b"])
def test_a_wrong_encoding_is_refused(write, encoding):
    assert refusal(write("é\n1\n"), encoding=encoding).parameter == "encoding"


def test_names_that_are_numbers_can_be_pointed_out(write):
    assert signal_of(write("time,1,2\n0,5,6\n1,7,8\n")).names == ("time", "1", "2")
    path = write("400,500,600\n1,2,3\n4,5,6\n")
    assert_array_equal(play(path, header=1, columns=["500"], duration=1), [[2], [5]])


def test_series_may_run_across(write):
    path = write("time,0,1,2,3\nlevel,1.5,-2.25,0.003,4\nflow,10,1200.5,30,40\n")
    assert_array_equal(play(path, samples="columns", **NAMED), VALUES)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(*[st.floats(allow_infinity=False) | st.integers(-999, 999).map(float)] * 2),
        min_size=25,
        max_size=60,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), ('","', ",")]),
    st.integers(20, 400),
)
def test_the_fast_ways_give_every_number_back_exactly(rows, marks, run_length):
    separator, decimal = marks
    lines = [("t", "a", "b"), *((f"{k}.5", *map(repr, row)) for k, row in enumerate(rows))]
    edge = '"' * ('"' in separator)
    text = "".join(f"{edge}{separator.join(line)}{edge}\n" for line in lines).replace(".", decimal)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_CHARACTERS_AT_ONCE", run_length)
        table = delimited.read_text(text.encode(), Format())
    numbers = Numbers(table, "auto", ())
    assert_array_equal(np.column_stack([numbers.read(c)[0] for c in table.columns[1:]]), rows)
    assert_array_equal(table.lines, np.arange(len(rows)) + 2)


def test_a_fault_far_down_is_given_its_line(write):
    lines = [f"{k},{k / 8}" for k in range(60_000)]
    lines[100], lines[41_000] = "", "41000,oops"
    assert "line 41002: 'x' holds 'oops'" in refusal(write("t,x\n" + "\n".join(lines))).message
