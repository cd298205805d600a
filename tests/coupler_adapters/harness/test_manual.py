import re
from pathlib import Path

import pytest
from support.command import succeed
from support.setting_tables import PAGES, filled

CASES_PAGE = Path(__file__).parents[3] / "docs/cases.md"


def examples(language, page=CASES_PAGE):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_of_settings_match_their_declarations(page):
    text = page.read_text(encoding="utf-8")
    assert filled(text) == text, "run python tests/support/setting_tables.py"


def test_the_example_of_the_component_runs(capsys):
    exec(examples("python", CASES_PAGE.with_name("component.md"))[0], {})
    assert 0.8 < float(capsys.readouterr().out.split()[0]) < 1


def test_the_examples_of_the_page_on_cases_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (script,) = examples("python")
    Path("box.toml").write_text(examples("toml")[0], encoding="utf-8")
    assert "ready to run" in succeed("check", "box.toml")
    exec(script, {})
    assert float(capsys.readouterr().out.split()[0]) > 0.01
    assert Path("output/box/restart.nc").is_file()
