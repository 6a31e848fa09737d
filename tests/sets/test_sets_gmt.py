import gzip

import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd._scan import gmt as reader

PLAIN = "P53\thttp://example.org\tTP53\tMDM2\nCycle é\tna\tRB1\nWNT\t\tAPC\tTP53\n"
GENES = {"P53": ["TP53", "MDM2"], "Cycle é": ["RB1"], "WNT": ["APC", "TP53"]}
QUOTED = "".join('"' + line.replace("\t", '"\t"') + '"\n' for line in PLAIN.splitlines())

SAME = {
    "plain": PLAIN.encode(),
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "no final newline": PLAIN.rstrip().encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "joined files": b"".join(line.encode("utf-8-sig") for line in PLAIN.splitlines(True)),
    "utf-16": PLAIN.encode("utf-16"),
    "windows-1252": PLAIN.encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "trailing tabs": PLAIN.replace("\n", "\t\t\n").encode(),
    "blank lines": PLAIN.replace("\n", "\n\n \n\t\t\n").encode(),
    "padding": PLAIN.replace("\t", " \t ").encode(),
    "no-break spaces": PLAIN.replace(" ", "\xa0").encode(),
    "comment": ("# version 7\n" + PLAIN).encode(),
    "quoted": QUOTED.encode(),
    "weights": PLAIN.replace("TP53", "TP53,1.0").encode(),
    "repeated lines": (PLAIN * 2).encode(),
    "odd description": PLAIN.replace("na", 'the 5" end\x85\u2028of it').encode(),
}


@pytest.fixture
def gmt(tmp_path):
    def write(content):
        path = tmp_path / "sets.gmt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def read_gmt(path):
    return dict(reader.read_gmt(path, {"TP53", "MDM2", "RB1", "APC"}.__contains__))


def samples(columns):
    values = np.random.default_rng(0).standard_normal((2, 12, len(columns)))
    return [pd.DataFrame(each, columns=columns) for each in values]


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_file(gmt, form):
    assert read_gmt(gmt(SAME[form])) == GENES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("\t", ","), "Line 1 of sets.gmt has no tabs"),
        (PLAIN + "LATE na TP53\n", "Line 4 of sets.gmt has no tabs"),
        (PLAIN + "\tna\tTP53\n", "Line 4 .* no name"),
        ('A\t"two\tparts"\tTP53\n', "Line 1 .* opens a quote"),
        (PLAIN.encode("utf-16-le"), "not plain text"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        ("\n\n", "holds no sets"),
    ],
)
def test_what_could_be_misread_is_refused(gmt, content, message):
    with pytest.raises(ValueError, match=message):
        read_gmt(gmt(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Our pathways\n" + PLAIN, "Line 1 .* skipped"),
        ("\nOur pathways\t\t\t\n" + PLAIN, "Line 2 .* skipped"),
        ("name\tdescription\tgenes\n" + PLAIN, "Line 1 .* skipped"),
        ("Title\nSet\tSource\tGene 1\tGene 2\n" + PLAIN, "Line 1 .* 1 other line: 2"),
        (PLAIN + "#OLD\tna\tRB1\n", "Line 4 .*'#OLD'.* skipped"),
    ],
)
def test_a_skipped_line_is_named(gmt, content, message):
    with pytest.warns(tmmd.TMMDWarning, match=message):
        assert read_gmt(gmt(content)) == GENES


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("LATE\tTP53\tRB1", "where its description should be"),
        ("LATE\tTP53", "where its description should be"),
        ("LATE\tna\tTP53, RB1", "several features in one field"),
        ("LATE\tna\tAPC\tTP53 RB1", "several features in one field"),
    ],
)
def test_a_line_that_loses_genes_is_named(gmt, line, message):
    with pytest.warns(tmmd.TMMDWarning, match=f"Line 4 of sets.gmt, 'LATE', .*{message}"):
        read_gmt(gmt(PLAIN + line))


def test_a_name_may_start_with_a_number_sign(gmt):
    assert read_gmt(gmt("#1 cluster\tna\tRB1\n" + PLAIN)) == GENES | {"#1 cluster": ["RB1"]}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("unit", "message"), [(b"TP53\t", "line of more than 1,000"), (b"A\tna\tB\n", "than 5,000")]
)
def test_reading_stops_at_a_limit(gmt, monkeypatch, pack, unit, message):
    for name, value in {"LONGEST_LINE": 1000, "LARGEST_FILE": 5000, "CHUNK": 256}.items():
        monkeypatch.setattr(reader, name, value)
    assert read_gmt(gmt(pack(PLAIN.encode() * 40))) == GENES
    # The end of a gzip is cut off, which a reader that got there would report instead.
    with pytest.raises(ValueError, match=message):
        read_gmt(gmt(pack(unit * 900)[:-4]))


def test_absent_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="path of a GMT file"):
        read_gmt(tmp_path / "absent.gmt")


def test_a_file_gives_the_table_of_its_mapping(gmt):
    x, y = samples(["APC", "RB1", "TP53"])
    path = gmt(PLAIN.replace("RB1", "RB1\tRB1") + "BARE\tna\n")
    expected = tmmd.two_sample_sets(x, y, GENES | {"BARE": []}, rng=0)
    for given in (path, str(path)):
        pd.testing.assert_frame_equal(tmmd.two_sample_sets(x, y, given, rng=0), expected)


@pytest.mark.parametrize(
    "content",
    ["A\tTP53\tRB1\nB\tAPC\tRB1\n", "A\tB\tC\nna\tna\tna\nTP53\tAPC\tRB1\nRB1\tTP53\tAPC\n"],
    ids=["no descriptions", "sets in columns"],
)
def test_a_gene_is_not_taken_for_a_description(gmt, content):
    with pytest.raises(ValueError, match="lack descriptions"):
        tmmd.two_sample_sets(*samples(["APC", "RB1", "TP53"]), gmt(content))


def test_a_set_may_be_described_by_its_own_gene(gmt):
    table = tmmd.two_sample_sets(*samples(["RB1", "TP53"]), gmt("TP53\tTP53\tRB1\n"), rng=0)
    assert table.loc["TP53", "n_features"] == 1


def test_a_placeholder_is_not_sodium(gmt):
    table = tmmd.two_sample_sets(*samples(["Na", "K"]), gmt("ions\tna\tK\n"), rng=0)
    assert table.loc["ions", "n_features"] == 1


def test_entrez_numbers_match_their_text(gmt):
    table = tmmd.two_sample_sets(*samples([7157, 324]), gmt("A\tna\t7157\t1\n"), rng=0)
    assert table.loc["A", "leading_features"] == (7157,)
    assert table.loc["A", "missing_features"] == ("1",)
