"""Runs the examples in README.md and docs/.

Each page gets a folder with a copy of examples/, where its fenced blocks are taken in order:

- `sh` and `python` blocks run, sharing their folder and names. `sh exit=2` must end with that code.
- A block with title="NAME" is written to that file. Other `yaml` that starts with `studies:` must be valid.
- Each line of a `text` block straight after one that ran must be in its output; `...` matches anything.
- A block marked `skip` does not run, but its vaxsolve commands and options must exist.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from textwrap import dedent

import click
import pytest

from vaxsolve.cli import main
from vaxsolve.errors import InputError
from vaxsolve.study.config import read_config

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^ *```(?P<info>[^\n`]*)\n(?P<body>.*?)^ *```$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    language: str
    options: dict
    body: str
    follows_closely: bool


def blocks(markdown):
    end = 0
    for found in FENCE.finditer(markdown):
        language, *words = shlex.split(found["info"]) or [""]
        options = {key: value for key, _, value in (word.partition("=") for word in words)}
        yield Block(language, options, dedent(found["body"]), not markdown[end : found.start()].strip())
        end = found.end()


def run_shell(block):
    """Leaves this process in the folder where the commands ended."""
    ending = Path.cwd() / ".ended_in"
    script = f"trap {shlex.quote(f'pwd > {shlex.quote(str(ending))}')} EXIT\n{block.body}"
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == int(block.options.get("exit", 0)), f"{block.body}\n{done.stdout}{done.stderr}"
    assert not re.search("^Warning: ", done.stderr, re.MULTILINE), done.stderr
    os.chdir(ending.read_text().strip())
    ending.unlink()
    return done.stdout + done.stderr


def check_output(shown, printed):
    printed = " ".join(printed.split())
    for line in shown.splitlines():
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        assert re.search(pattern, printed), f"The page shows:\n{line}\nbut the example printed:\n{printed}"


def check_commands_exist(script):
    for name, arguments in re.findall(r"(?:^|[/ ])vaxsolve ([a-z][a-z-]*)([^\n#|&;]*)", script, re.MULTILINE):
        command = main.get_command(click.Context(main), name)
        assert command, f"There is no command vaxsolve {name}."
        known = {
            "--help",
            *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts)),
        }
        assert set(re.findall(r" (--[a-z-]+)", arguments)) <= known, f"vaxsolve {name}{arguments}"


def run_page(markdown):
    names, printed = {"__name__": "example"}, None
    for block in blocks(markdown):
        previous, printed = printed, None
        if "skip" in block.options:
            check_commands_exist(block.body if block.language == "sh" else "")
        elif "title" in block.options:
            Path(block.options["title"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block.options["title"]).write_text(block.body, encoding="utf-8")
        elif block.language == "sh":
            printed = run_shell(block)
        elif block.language == "python":
            with redirect_stdout(StringIO()) as output:
                exec(block.body, names)
            printed = output.getvalue()
        elif block.language == "yaml" and block.body.startswith("studies:"):
            Path("example.yaml").write_text(block.body, encoding="utf-8")
            assert not any(study.warnings for study in read_config("example.yaml").studies.values())
        elif block.language == "text" and block.follows_closely and previous is not None:
            check_output(block.body, previous)
        else:
            assert block.language not in ("bash", "shell", "console", "py"), (
                "Write sh or python, so that it runs."
            )


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def marked(page):
    scripts = [
        block.body
        for block in blocks(page.read_text(encoding="utf-8"))
        if block.language == "sh" and "skip" not in block.options
    ]
    marks = [pytest.mark.slow] * any("snakemake" in script for script in scripts)
    return pytest.param(page, marks=marks, id=str(page.relative_to(ROOT)))


@pytest.mark.parametrize("page", [marked(page) for page in PAGES])
@pytest.mark.filterwarnings("error::vaxsolve.InputWarning")
def test_the_examples_run(page, scratch):
    run_page(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor and file.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", words).lower().replace(" ", "-") for words in headings]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "markdown",
    [
        "```sh\nfalse\ntrue\n```",
        "```sh\necho 41\n```\n\n```text\n42\n```",
        "```sh skip\nvaxsolve solve mandate --no-such-option\n```",
        "```yaml\nstudies: {a: {model: no-such-model}}\n```",
    ],
)
def test_a_wrong_example_is_caught(markdown, scratch):
    with pytest.raises((AssertionError, InputError)):
        run_page(markdown)
