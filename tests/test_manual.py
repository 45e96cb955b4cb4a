"""Every example in the manual runs, page by page, in the folder of a demo. Its links and its lists are whole."""

import pkgutil
import re
import shlex
from pathlib import Path

import pytest
from interface_snapshot import describe_section

from quakerisk.cli.demos import write_example
from quakerisk.jobs.job import Job

ROOT = Path(__file__).resolve().parents[1]
# index.md only lists the pages for the site.
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if path.name != "index.md"}
# The demo in whose folder a page's examples run, if it is not Valparaíso. The tutorial starts from an empty folder.
DEMOS = {"tutorial.md": None, "cities.md": "city"}


@pytest.mark.parametrize("page", [name for name, path in PAGES.items() if "```" in path.read_text()])
def test_examples_run(page, tmp_path, monkeypatch, cli):
    """A block with a file's name is added to that file. Catalogs are made smaller."""
    demo = DEMOS.get(page, "valparaiso")
    if demo:
        write_example(demo, tmp_path)
    monkeypatch.chdir(tmp_path)
    content = PAGES[page].read_text().replace("20_000", "2_000")
    namespace = {}
    for language, file_name, block in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", content, re.DOTALL):
        if file_name:
            with Path(file_name).open("a") as file:
                file.write(block)
        elif language == "python":
            exec(block, namespace)
        else:
            assert language == "sh"
            run_commands(block, cli)
    assert cli("check", "job.toml").exit_code == 0


def run_commands(block, cli):
    for line in block.splitlines():
        # The lines that install are what .ci/run and .ci/packages do.
        if not line.startswith("pip install"):
            assert cli(*shlex.split(line.removeprefix("quakerisk "))).exit_code == 0


def test_usage_lines_name_real_options(cli):
    content = "\n".join(path.read_text() for path in PAGES.values())
    usages = re.findall(r"^    quakerisk ([a-z]+(?: show| crop| fit)?)(.*(?:\n {5,}.*)?)", content, re.MULTILINE)
    assert len(usages) > 5
    for command, rest in usages:
        known = cli(*command.split(), "--help").stdout.split()
        assert set(re.findall(r"--[a-z-]+", rest)) <= {word.rstrip(",") for word in known}, command


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for path in PAGES.values():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
            linked = path.parent / target if target else path
            assert linked.exists(), (path.name, target)
            if anchor:
                assert anchor in anchors_of(linked), (path.name, anchor)


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES["README.md"].read_text(), re.MULTILINE)
    assert set(listed) == set(PAGES) - {"README.md"}


def test_every_job_key_is_in_the_manual():
    content = PAGES["jobs.md"].read_text() + PAGES["ground-motion.md"].read_text()
    words_in_code = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", content))))
    keys = {key.rpartition(".")[2] for key, _ in describe_section("", Job)}
    assert keys - words_in_code == set()


def test_named_source_files_exist():
    for page in PAGES.values():
        for path in re.findall(r"`((?:benchmarks|cpp|python|tests)/[\w/]+(?:\.\w+)?)`", page.read_text()):
            # N stands for any format version.
            assert (ROOT / path.removesuffix("/N")).exists(), (page.name, path)


def test_the_development_page_names_real_modules():
    packages = {path.name for path in (ROOT / "python/quakerisk").iterdir()}
    dotted_names = re.findall(r"`(\w+)((?:\.\w+)+)`", PAGES["development.md"].read_text())
    named = [package + rest for package, rest in dotted_names if package in packages]
    assert len(named) > 30
    for name in named:
        pkgutil.resolve_name(f"quakerisk.{name}")
