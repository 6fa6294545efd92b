"""Sphinx's settings for the manual. `make docs` builds it into docs/_site/html."""

import re
import sys
from pathlib import Path
from typing import Any

from pygments.lexers.special import TextLexer

sys.path.insert(0, str(Path(__file__).parent))
import reference

import vaxsolve

project = html_title = "vaxsolve"
release = vaxsolve.__version__
extensions = ["myst_parser"]
exclude_patterns = ["_site"]
myst_heading_anchors = 4
html_theme = "furo"
html_show_copyright = html_show_sphinx = html_copy_source = False

_GENERATED = re.compile(r"<!-- made from the code: (\w+)(.*) -->")
_TITLED = re.compile(r'^```(\w+) title="(.+)"$', re.MULTILINE)
_CONTENTS = re.compile(r"^## (.+)\n\n((?:- \[.*\n(?:  .*\n)*)+)", re.MULTILINE)


def _for_the_site(app: Any, page: str, source: list[str]) -> None:
    """The pages are plain Markdown, so what only a site can show is added as they are read."""
    text = _GENERATED.sub(lambda found: getattr(reference, found[1])(*found[2].split()), source[0])
    text = _TITLED.sub(r"```{code-block} \1\n:caption: \2\n", text)
    # The lists of the first page are the site's contents.
    for caption, links in _CONTENTS.findall(text) if page == "index" else ():
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", links))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    source[0] = text


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _for_the_site)
