"""What MkDocs does beyond the plain pages: equations, whole docstrings, and files outside docs."""

import html
import logging
import os
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()[^)#:\s]+")
_ENTRY = re.compile(r"^## `(\w+)`\n\n<!-- ([\w.]+) -->\n.*$", re.M)
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
_FUNCTION = re.compile(r"<mi>([a-z]{2,4})</mi>")  # such as cos, which the converter gives no space
_LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml"}
_log = logging.getLogger("mkdocs.hooks")


def on_files(files: Files, config: Any) -> Files:
    """Add a page for each file or folder of the repository that the manual links to."""
    sources = [DOCS / page.src_uri for page in files.documentation_pages()]
    sources.append(ROOT / "CONTRIBUTING.md")
    targets = {
        (source.parent / link).resolve()
        for source in sources
        for link in _LINK.findall(source.read_text("utf-8"))
    }
    for target in sorted(targets | {sources[-1]}):
        if target.exists() and not files.get_file_from_path(place := _place(target)):
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, place, content=_shown(target), inclusion=unlisted))
    return files


def _place(path: Path) -> str:
    """Where a file of the repository stands on the site."""
    if path.is_relative_to(DOCS) and path.suffix != ".py":
        return path.relative_to(DOCS).as_posix()
    name = path.relative_to(ROOT).as_posix().removeprefix(".")
    return f"files/{name}" if path.suffix in (".md", ".ipynb") else f"files/{name}.md"


def _shown(path: Path) -> str:
    if path.suffix in (".md", ".ipynb"):
        return path.read_text("utf-8")
    parts = [f"# {path.relative_to(ROOT).as_posix()}"]
    for one in sorted(path.glob("*.*")) if path.is_dir() else [path]:
        if one.is_file():
            language = _LANGUAGES.get(one.suffix, "text")
            parts.append(f'````{language} title="{one.name}"\n{one.read_text("utf-8")}````')
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point links at those pages, and have mkdocstrings give each public name's whole entry."""
    uri = page.file.src_uri
    source = ROOT / uri.removeprefix("files/") if uri.startswith("files/") else DOCS / uri
    if source.exists():
        here = os.path.dirname(uri) or "."
        markdown = _LINK.sub(
            lambda link: Path(
                os.path.relpath(_place((source.parent / link[0]).resolve()), here)
            ).as_posix(),
            markdown,
        )
    markdown = re.sub(r"^Each name's whole entry .*$", "", markdown, flags=re.M)
    return _ENTRY.sub(lambda name: f"[](){{#{name[1].lower()}}}\n\n::: {name[2]}", markdown)


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Typeset as MathML, so that the site needs no script and no network."""

    def typeset(match: re.Match[str]) -> str:
        latex = html.unescape(match[2])
        mathml = convert(latex, display="block" if match[1] == "div" else "inline")
        mathml = _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)
        if unknown := re.findall(r"\\[a-zA-Z]+", mathml):
            _log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], latex)
        return f'<{match[1]} class="arithmatex">{mathml}</{match[1]}>'

    return _EQUATION.sub(typeset, content)
