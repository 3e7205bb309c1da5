import pytest
from click.testing import CliRunner

from sambro import audit, progress
from sambro.cli import main
from tests.relay.scene import scene  # noqa: F401 - a fixture


def test_a_quick_job_is_silent_and_a_long_one_writes_a_few_lines(monkeypatch, capsys):
    seconds = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: seconds[0])

    assert list(progress.each("Quick", "abc")) == ["a", "b", "c"]
    with progress.bar("Long", 8000) as advance:
        for seconds[0] in range(1, 9):
            advance(1000)

    assert capsys.readouterr().err.splitlines() == [
        "Long: 1,000 of 8,000 (12%)",
        "Long: 6,000 of 8,000 (75%)",
        "Long: 8,000 of 8,000 (100%)",
    ]


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("audit verify", "Checking entries: 1 of 1"),
        ("audit export", "Exporting entries: 1 of 1"),
        ("subscribers export -", "Exporting rows: 1"),
        ("subscribers import people.csv", "Importing subscribers: 1 of 1"),
        ("backup backup.zip", "Packing bytes: "),
    ],
)
def test_long_commands_report_on_standard_error(scene, monkeypatch, tmp_path, command, shown):  # noqa: F811
    monkeypatch.setattr(progress, "QUIET_S", 0)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.csv").write_text(f"webhook,lat,lon\n{scene.receiver.url},1,2\n")
    scene.subscribe("a")
    with scene.db.write() as session:
        vault = scene.installation.vault
        audit.record(session, vault, scene.authority.id, "Someone", "Did.", {}, scene.clock())

    result = CliRunner().invoke(main, [*command.split(), "--data", "data"])

    assert shown in result.stderr and shown not in result.stdout
