"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import sixport
from sixport.cli.main import cli

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *ROOT.glob("hardware/*.md"),
]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """A list of words for each `sixport` command in an sh block, and the text of each python block."""
    for language, block in FENCE.findall(text_of(page)):
        if language == "python":
            yield block
        elif language == "sh":
            lines = (line.strip() for line in block.replace("\\\n", " ").splitlines())
            yield from (shlex.split(line, comments=True) for line in lines if line.startswith("sixport "))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name_of)
def test_the_examples_run_and_write_what_they_name(page, sixport_cli):
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
            continue
        sixport_cli(*example[1:])
        for flag, value in zip(example, example[1:], strict=False):  # noqa: RUF007
            assert flag != "-o" or Path(value).stat().st_size > 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", text_of(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_manual_lists_every_page_command_and_public_name():
    readme, commands, api = (text_of(ROOT / n) for n in ("README.md", "docs/commands.md", "docs/api.md"))
    assert [name_of(page) for page in (ROOT / "docs").glob("*.md") if name_of(page) not in readme] == []
    assert [name for name in cli.list_commands(None) if f"`{name}`" not in commands] == []
    assert [name for name in sixport.__all__ if not re.search(rf"`{name}\b", api)] == []


def test_the_architecture_lists_the_layers_that_lint_holds_and_every_mode():
    page = text_of(ROOT / "docs/architecture.md")
    layers = tomllib.loads(text_of(ROOT / "pyproject.toml"))["tool"]["importlinter"]["contracts"][0]["layers"]
    rows = re.findall(r"^\| `(\w+)/` \| (.*)", page.partition("| Beside the package")[0], re.MULTILINE)
    assert [folder for folder, _ in rows] == layers[:0:-1]
    modes = {path.parent.name for path in ROOT.glob("host/sixport/modes/*/__init__.py")}
    assert set(re.findall(r"`(\w+)`", dict(rows)["modes"])) == modes
