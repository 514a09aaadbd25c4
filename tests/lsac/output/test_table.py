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
