"""No command replaces a file that it did not write, or a bigger result with a trial."""

from pathlib import Path

import pytest
from runs import files_of

from lsac.system.outputs import Output

LEAGUE = "league guide random --games"
COMMANDS = {
    "evaluate --paper table9 --scale 0.01 --out out": "table9.csv",
    "evaluate --paper table7 --scale 0.01 --out out": "manifest.json",
    "evaluate --paper --scale 0.002 --out out": "README.md",
    "reproduce paper --scale 0.002 --out out": "figure9.png",
    "reproduce twin --scale 0.0001 --out out": "twin.txt",
    "reproduce twin lsac-plus/league --scale 0.0001 --out out": "lsac-plus/league/ratings.csv",
    f"{LEAGUE} 8 --out out": "ratings.csv",
    "compare guide random --games 8 --out out": "strength.csv",
    "explain profile --agent guide --out out/mine.json": "mine.png",
    "explain compare mxplainer efficiency --chart out/chart.png": "chart.png",
    "review game.mjson --out out/report.html": "report.html",
}


@pytest.mark.parametrize(("line", "name"), COMMANDS.items())
def test_a_users_file_stops_a_command_before_any_work(cli, line, name):
    (path := Path("out", name)).parent.mkdir(parents=True)
    path.write_text("[1]")
    status, out, error = cli(line)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert f"{path} would be replaced" in error and "--overwrite" in error
    assert files_of(Path()) == {path: b"[1]"}


def test_overwrite_replaces_a_manifest_that_is_not_ours(cli):
    Path("manifest.json").write_text("[1]")
    assert cli("evaluate --paper table9 --scale 0.01 --out . --overwrite")[0] == 0
    assert "made_alone" in Path("manifest.json").read_text()


def test_a_league_replaces_an_earlier_one_whole_unless_that_is_bigger_or_was_edited(cli):
    folder = Path("runs/league")
    assert cli(LEAGUE, 8, "--rules", "popular")[0] == 0 and (folder / "scores.csv").exists()
    assert cli(LEAGUE, 16)[0] == 0 and not (folder / "scores.csv").exists()
    assert "a bigger result" in cli(LEAGUE, 8)[2]
    assert cli(LEAGUE, 8, "--overwrite")[0] == 0
    with (folder / "ratings.csv").open("a") as file:
        file.write("my notes")
    assert "ratings.csv would be replaced" in cli(LEAGUE, 8)[2]


def write(output, path):
    return output.write(lambda: [path][: path.write_text("ours")])


def test_a_file_for_another_purpose_or_one_that_appears_meanwhile_is_kept():
    write(Output("a league", [path := Path("table.csv")], overwrite=False), path)
    with pytest.raises(ValueError, match=r"table\.csv would be replaced \(a league\)"):
        Output("a comparison", [path], overwrite=False)
    output = Output("a league", [path], overwrite=False)
    path.write_text("mine")
    with pytest.raises(ValueError, match="would be replaced"):
        write(output, path)
    assert path.read_text() == "mine"
