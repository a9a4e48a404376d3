import pytest

from baile.base.errors import InputError
from baile.pipelines.inputs.files.toml import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "recipe.toml"
    path.write_bytes('place = “Dún Laoghaire”\r\ncensus = "C:\\Users\\new\\table.csv"\r\n'.encode(encoding))
    assert read_toml(path) == {"place": "Dún Laoghaire", "census": r"C:\Users\new\table.csv"}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"data\towns.csv"', r"data\towns.csv"),
        (r'"data\\towns.csv"', r"data\towns.csv"),
        (r"'data\towns.csv'", r"data\towns.csv"),
        (r'"two\nlines"', "two\nlines"),
        (r'"D\u00fan.csv"', "Dún.csv"),
        ('"the “best” one"', "the “best” one"),
    ],
)
def test_backslashes_stay_in_paths_and_escape_elsewhere(tmp_path, written, meant):
    (path := tmp_path / "recipe.toml").write_text(f"key = {written}", encoding="utf-8")
    assert read_toml(path) == {"key": meant}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("r0 = 2,5", "decimal point"),
        ("skip = True", "small letters"),
        ("place = Schull", "text in quotes"),
        ("start = 27/03/2020", "2020-03-27"),
        ("seed = 2", "each key once"),
    ],
)
def test_a_mistake_is_given_with_its_line_and_remedy(tmp_path, line, remedy):
    (path := tmp_path / "recipe.toml").write_text(f"seed = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"recipe.toml, line 2 .*{line}.*{remedy}"):
        read_toml(path)


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000, "a" + ".a" * 2000 + " = 1", "a = " + "{a = " * 30 + "1" + "}" * 30],
    ids=range(3),
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match="more than 20 deep"):
        read_toml(tmp_path / "a.toml")
