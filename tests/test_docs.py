"""The manual's examples run, its commands exist, and its links and tables are current."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import baile
from baile.pipelines.cli.app import app
from baile.sim.model import MODELS
from tools.parameter_tables import current_page

ROOT = Path(__file__).parents[1]
PAGES = {
    page.relative_to(ROOT).as_posix(): page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("baile ")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    assert "baile" in names


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands_use_real_flags(page):
    known = typer.main.get_command(app).commands
    for name, *arguments in commands(page):
        with known[name].make_context(name, arguments) as context:
            assert context.params


def test_the_scenario_example_runs(cli, sample_file, tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("docs/running/scenarios.md", "toml")[0], encoding="utf-8")
    done = cli(
        "run", sample_file, "--scenario", tmp_path / "mine.toml", "--summary-only", "-o", tmp_path / "out"
    )
    assert done.code == 0
    assert "schools,30," in (tmp_path / "out" / "interventions.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text", [text for page in ("diseases", "responses") for text in blocks(f"docs/running/{page}.md", "toml")]
)
def test_the_examples_of_diseases_and_responses_run(text, sample_world, tmp_path):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert baile.run(sample_world, tmp_path / "mine.toml", summary_only=True).runs["infected"][0] > 0


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")
    ):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("model", MODELS)
def test_parameter_tables_are_current(model):
    assert PAGES[f"docs/models/{model}.md"].read_text(encoding="utf-8") == current_page(model), (
        "run `make docs`"
    )
