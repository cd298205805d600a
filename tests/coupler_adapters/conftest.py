import pytest
from support.toys import TOY_CASE


@pytest.fixture
def toy_case(tmp_path, monkeypatch):
    """A case file of toy components, in an empty working directory."""
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "toys.toml"
    path.write_text(TOY_CASE)
    return path
