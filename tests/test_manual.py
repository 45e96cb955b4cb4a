"""Every example in the manual runs, page by page, in the folder of a demo."""

import re
import shlex
from pathlib import Path

import pytest

from quakerisk.cli.demos import write_example

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
DEMOS = {"tutorial.md": None, "cities.md": "city"}


@pytest.mark.parametrize("page", [name for name, path in PAGES.items() if "```" in path.read_text()])
def test_examples_run(page, tmp_path, monkeypatch, cli):
    """A block with a file's name is added to that file. Catalogs are made smaller."""
    if demo := DEMOS.get(page, "valparaiso"):
        write_example(demo, tmp_path)
    monkeypatch.chdir(tmp_path)
    names, content = {}, PAGES[page].read_text().replace("20_000", "2_000")
    for language, name, block in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", content, re.DOTALL):
        if name:
            Path(name).write_text((Path(name).read_text() if Path(name).exists() else "") + block)
        elif language == "python":
            exec(block, names)
        else:
            assert language == "sh"
            # The lines that install are what .ci/run and .ci/packages do.
            for line in (own for own in block.splitlines() if not own.startswith("pip install")):
                assert cli(*shlex.split(line.removeprefix("quakerisk "))).exit_code == 0
    assert cli("check", "job.toml").exit_code == 0


def test_usage_lines_name_real_options(cli):
    content = "\n".join(path.read_text() for path in PAGES.values())
    usages = re.findall(r"^    quakerisk ([a-z]+(?: show| crop| fit)?)(.*(?:\n {5,}.*)?)", content, re.MULTILINE)
    assert len(usages) > 5
    for command, rest in usages:
        known = cli(*command.split(), "--help").stdout.split()
        assert set(re.findall(r"--[a-z-]+", rest)) <= {word.rstrip(",") for word in known}, command


def test_links_lead_somewhere():
    for path in PAGES.values():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
            other = path.parent / target if target else path
            assert other.exists(), (path.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", other.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], (
                    path.name,
                    anchor,
                )
