"""Sphinx's settings. The pages stay plain Markdown, which also reads well in the repository."""

import re
from importlib import metadata
from pathlib import Path

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

STATIC = Path(__file__).resolve().parents[2] / "surveyops" / "static" / "surveyops"

project = "surveyops"
extensions = ["myst_parser"]
source_suffix = {".md": "markdown"}
exclude_patterns = ["site"]
myst_heading_anchors = 4
highlight_language = "text"
# What is to be typed must keep its straight quotes and its two hyphens.
smartquotes = False

html_theme = "furo"
html_title = "surveyops manual"
html_favicon = str(STATIC / "icon.svg")
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False
html_theme_options = {
    "top_of_page_buttons": [],
    **{
        f"{mode}_css_variables": {
            f"color-brand-{use}": colour for use in ("primary", "content", "visited")
        }
        for mode, colour in (("light", "#14608a"), ("dark", "#74bde6"))
    },
}
# What the theme leaves out, for screen readers and for scrolling by keyboard.
ACCESSIBLE = {
    '<p class="caption" role="heading"': 'aria-level="2"',
    '<aside class="sidebar-drawer"': 'aria-label="Pages of the manual"',
    '<table class="docutils align-default"': 'tabindex="0"',
    "<pre": 'tabindex="0"',
}
RESULTS = '<div id="search-results"'


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Each section of index.md is a group in the side bar, of the pages that start its lines."""
    if name == "index":
        for section in source[0].split("\n## ")[1:]:
            caption = section.partition("\n")[0]
            pages = "\n".join(re.findall(r"(?m)^- \[.*?\]\(([\w/-]+)\.md\)", section))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def keep_anchors(app: Sphinx, page: nodes.document) -> None:
    """Give each heading the anchor that it has in the repository too, so one link serves both."""
    for section in page.findall(nodes.section):
        if (slug := section.get("slug")) and slug not in page.ids:
            section["ids"].append(slug)


def make_accessible(app: Sphinx, error: Exception | None) -> None:
    for page in Path(app.outdir).rglob("*.html"):
        html = page.read_text("utf-8")
        for tag, attribute in ACCESSIBLE.items():
            html = html.replace(tag, f"{tag} {attribute}")
        page.write_text(html.replace(RESULTS, f"<h1>Search</h1>{RESULTS}"), "utf-8")


def add_licences(app: Sphinx, error: Exception | None) -> None:
    """The site holds scripts and styles of these packages, and the wheel passes them on."""
    notices = [
        f"{package}\n\n{file.read_text('utf-8')}"
        for package in ("furo", "pygments", "snowballstemmer", "sphinx")
        for file in metadata.files(package) or ()
        if file.name.startswith(("LICENSE", "COPYING"))
    ]
    Path(app.outdir, "licences.txt").write_text("\n\n".join(notices), "utf-8")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", keep_anchors)
    app.connect("build-finished", make_accessible)
    app.connect("build-finished", add_licences)
    # Drawing a diagram would take a script of several megabytes, so its text is shown.
    app.add_lexer("mermaid", TextLexer)
