"""Files that can be read, but perhaps not as their author meant."""

import numpy as np
import pytest

import qtlperm

ROWS = ["id,weight,m1,m2", ",,1,1", ",,0,10", "p1,{},A,H", "p2,{},H,B", "p3,{},B,A", "p4,{},H,H"]


def warnings(path, text):
    path.write_text(text + "\n")
    monitor = qtlperm.Monitor()
    cross = qtlperm.read_cross(path, cross="f2", monitor=monitor)
    return cross, " ".join(notice for notice in monitor.notices if notice.startswith("warning"))


@pytest.mark.parametrize(
    ("cells", "warns"), [(("1.234", "987", "2.500", "640"), True), (("1.234", "0.987", "2.5", "6"), False)]
)
def test_points_that_may_group_thousands(tmp_path, cells, warns):
    cross, said = warnings(tmp_path / "c.csv", "\n".join(ROWS).replace(",", ";").format(*cells))
    assert np.array_equal(cross.columns[1].numbers, np.array(cells, float))
    assert ("may group thousands" in said) == warns


def test_a_whole_row_that_looks_commented_out(tmp_path):
    cross, said = warnings(tmp_path / "c.csv", "\n".join(ROWS).format(1, 2, 3, 4).replace("p3", "#p3"))
    assert "#p3" in cross.individuals and "line 6: the row starts with #" in said


def test_a_linkage_phase_is_not_dropped(tmp_path):
    path = tmp_path / "c.loc"
    path.write_text("name = c\npopt = DH\nnloc = 2\nnind = 4\nm1 {0} a b a b\nm2 {1} b a b a\n")
    with pytest.raises(qtlperm.DataError, match="line 6: the linkage phase"):
        qtlperm.read_cross(path)
