import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_each_scenario_of_the_manual_names_tests_that_exist():
    sources = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("tests/**/test_*.py"))
    defined = " ".join(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))
    page = (ROOT / "docs/robustness.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \d+ \|.*\| (`.*`) \|$", page, re.MULTILINE)
    assert len(rows) == 28
    assert [name for row in rows for name in re.findall(r"\w+", row) if name not in defined] == []
