import csv
import io

from lsac.output.table import Share, Table


def test_a_users_text_stays_text_in_every_format():
    table = Table("T", [{"name": "=1+1|<b>_&", "share": Share(0.5, (0.25, 0.75)), "gap": -1.5}])
    (row,) = csv.DictReader(io.StringIO(table.csv()))
    assert row == {
        "name": "'=1+1|<b>_&",
        "share": "0.5",
        "share low": "0.25",
        "share high": "0.75",
        "gap": "-1.5",
    }
    assert table.markdown().splitlines()[2] == r"| =1+1\|\<b>\_& | 50.0% (25.0-75.0) | -1.50 |"
    assert r"=1+1\textbar{}\textless{}b\textgreater{}\_\& & 50.0\% (25.0-75.0)" in table.latex("t")


def test_an_interval_stays_beside_its_column_when_the_first_row_lacks_it():
    rows = [{"1": None, "2": Share(0.6, (0.5, 0.7))}, {"1": Share(0.4, (0.3, 0.5)), "2": None}]
    assert Table("", rows).csv().splitlines()[0] == "1,1 low,1 high,2,2 low,2 high"
