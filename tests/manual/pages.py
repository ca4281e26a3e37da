"""Running a page of the manual as its reader would, and holding it to what it shows.

A page runs from top to bottom, in a new folder that holds a copy of `examples`. Files that stand
for the reader's own come from a function in `given_*.py`, which is named after the page and takes
pytest's `monkeypatch`. Every block is fenced, and has one of these languages.

sh       Commands, which must succeed. There is no shell: only `cd`, `&&`, a `\\` that continues a
         line, a `#` comment, and a last `&` for a server that runs until the page ends.
console  The same after `$ `, each followed by what it prints.
python   Run in one scope for the page. A `text` block directly after it is what it prints.
toml     Tables that are laid over `examples/sphere.toml` and run briefly. A table with a `type`,
         or a list of tables, replaces the example's; another adds to it. A comment on the line
         before names another base, as `<!-- over examples/can.toml -->` or `<!-- over nothing -->`.
text     What the Python before it prints, or with `<!-- from PATH -->`, a part of that file.

A block of any language with `title="NAME"` is saved as that file, and the text before it must name
it. A case that no later block names is run briefly too.

In what is shown as printed, `...` stands for any lines, or for any part of a line. A number may
be off by one in its last digit. A figure in the paragraph, list or table directly after a block
that runs commands or shows their output must be in a block of the page so far, rounded or not.

A program or outside data that is absent skips the rest of the page. `python -m pip`, `pytest` and
`mkdocs` are not run from within the tests: `.ci/run` runs those.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest

from flexbuoy import Case
from flexbuoy._cli.main import main
from helpers import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^(?:<!-- (.*) -->\n)?```(\w*)(?: title=\"(.+)\")?\n((?:.*\n)*?)```$", re.M)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
BRIEF = {"duration": 10.0, "ramp": 0.0}


class Block(NamedTuple):
    note: str
    language: str
    title: str
    code: str
    line: int
    before: str  # the text since the last block
    after: str  # the text up to the next


def blocks(text):
    found = list(FENCE.finditer(text))
    ends = [0, *(match.end() for match in found)]
    starts = [*(match.start() for match in found), len(text)]
    between = [text[end:start].strip() for end, start in zip(ends, starts, strict=True)]
    assert not any("```" in part for part in between), "a fence is indented, or is not understood"
    return [
        Block(*match.groups(""), text.count("\n", 0, match.start()) + 1, *between[i : i + 2])
        for i, match in enumerate(found)
    ]


def _last_digit(number):
    return Decimal(1).scaleb(Decimal(number).as_tuple().exponent)


def _line_agrees(shown, printed):
    parts = re.split(rf"(\.\.\.|{NUMBER.pattern})", " ".join(shown.split()))
    pattern = "".join(
        re.escape(part) if index % 2 == 0 else ".*" if part == "..." else f"({NUMBER.pattern})"
        for index, part in enumerate(parts)
    )
    match = re.fullmatch(pattern, " ".join(printed.split()))
    numbers = [part for part in parts[1::2] if part != "..."]
    return bool(match) and all(
        abs(Decimal(one) - Decimal(other)) <= (_last_digit(one) if _is_figure(one) else 0)
        for one, other in zip(numbers, match.groups(), strict=True)
    )


def _is_figure(number):
    """Not a count, an index or a small whole input."""
    return len(number.lstrip("-")) > 1


def agrees(shown, printed):
    """Whether `shown` is all of `printed`, but for blank lines and what `...` leaves out."""
    # A line that tells of progress comes only if the machine is slow enough.
    lines = [line for line in printed.splitlines() if not re.fullmatch(r"\s*|\D+ \.\.\.", line)]
    reached = {0}
    for line in filter(str.strip, shown.splitlines()):
        if line.strip() == "...":
            reached = set(range(min(reached, default=len(lines) + 1), len(lines) + 1))
        else:
            reached = {i + 1 for i in reached if i < len(lines) and _line_agrees(line, lines[i])}
    return len(lines) in reached


def unshown_figures(prose, shown):
    """The figures in the first paragraph of `prose` that are no number in `shown`."""
    paragraph = re.sub(r"`[^`]*`|\]\([^)]*\)|^#.*", "", prose.split("\n\n")[0])
    paragraph = re.sub(r"(?<=\d),(?=\d{3}\b)", "", paragraph)
    known = {abs(Decimal(number)) for number in NUMBER.findall(shown)}
    return [
        figure
        for figure in filter(_is_figure, NUMBER.findall(paragraph))
        if all(abs(abs(Decimal(figure)) - one) > _last_digit(figure) / 2 for one in known)
    ]


def _commands(block):
    """Each command, with what it is shown to print."""
    code = re.sub(r"\\\n\s*", "", block.code)
    if block.language == "sh":
        return [(line, "") for line in code.splitlines()]
    assert code.startswith("$ "), "a console block begins with a command"
    return [part.partition("\n")[::2] for part in re.split(r"^\$ ", code, flags=re.M)[1:]]


class Reader:
    """Does what a page says, in the current folder."""

    def __init__(self, exits: ExitStack):
        self.exits, self.scope, self.printed = exits, {"__name__": "page"}, None

    def read(self, text):
        found, shown = blocks(text), ""
        for index, block in enumerate(found):
            shown += block.code
            try:
                self.follow(block, later="".join(one.code for one in found[index + 1 :]))
                if block.language != "toml" and not block.title:
                    unshown = unshown_figures(block.after, shown)
                    assert not unshown, f"the text after it quotes {unshown}, which no block shows"
            except Exception as error:
                error.add_note(f"In the block at line {block.line}:\n{block.code}")
                raise

    def follow(self, block, later):
        printed, self.printed = self.printed, None
        if block.title:
            path = Path(block.title)
            assert path.name in block.before, "the text before a file must name it"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(block.code, "utf-8")
            if path.suffix == ".toml" and path.name not in later and "[sea]" in block.code:
                _run_briefly(tomllib.loads(block.code), path.parent)
        elif block.language in ("sh", "console"):
            for line, shown in _commands(block):
                output = self.command(line)
                assert not shown.strip() or agrees(shown, output), f"$ {line}\nprints\n{output}"
        elif block.language == "python":
            with redirect_stdout(io.StringIO()) as output:
                exec(compile("\n" * block.line + block.code, "<page>", "exec"), self.scope)
            self.printed = output.getvalue()
        elif block.language == "toml":
            _lay_over(block.note.removeprefix("over ") or "examples/sphere.toml", block.code)
        elif block.language == "text" and block.note.startswith("from "):
            whole = Path(block.note.removeprefix("from ")).read_text("utf-8")
            assert agrees(f"...\n{block.code}...", whole), "the file does not hold this"
        else:
            follows = block.language == "text" and printed is not None and not block.before
            assert follows, "nothing runs this block"
            assert agrees(block.code, printed), f"the code prints\n{printed}"

    def command(self, line):
        words = shlex.split(line, comments=True)
        if "&&" in words:
            split = words.index("&&")
            halves = words[:split], words[split + 1 :]
            return "".join(self.command(shlex.join(half)) for half in halves)
        if words[:3] == ["python", "-m", "flexbuoy"]:
            words = words[2:]
        match words:
            case [] | ["python", "-m", "pip" | "pytest" | "mkdocs", *_]:
                return ""
            case ["python", "docs/tools/reference.py"]:  # test_docstrings.py holds what it writes
                return ""
            case ["cd", folder]:
                os.chdir(folder)
                return ""
            case [*words, "&"]:
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                server = self.exits.enter_context(subprocess.Popen(_located(words), **quiet))
                self.exits.callback(server.terminate)
                return ""
            case ["flexbuoy", *arguments]:  # here, to spare the imports
                with redirect_stdout(io.StringIO()) as output, redirect_stderr(output):
                    status = main(arguments)
                text = output.getvalue()
            case _:
                merged = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
                done = subprocess.run(_located(words), text=True, check=False, **merged)
                status, text = done.returncode, done.stdout
        assert status == 0, f"$ {line}\nfails:\n{text}"
        return text


def _located(words):
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program = sys.executable if words[0] == "python" else shutil.which(words[0], path=search)
    if program is None:
        assert words[0] in ("ccx", "preProc", "solver", "postProc"), f"no command {words[0]}"
        pytest.skip(f"{words[0]} is not on the PATH")
    return [program, *words[1:]]


def _lay_over(base, code):
    tables = {} if base == "nothing" else tomllib.loads(Path(base).read_text("utf-8"))
    for name, table in tomllib.loads(code).items():
        adds = isinstance(table, dict) and "type" not in table
        tables[name] = tables.get(name, {}) | table if adds else table
    if "bodies" in tables and "[shell]" not in code:
        tables.pop("shell", None)
    _run_briefly(tables, Path())


def _run_briefly(tables, folder):
    result = Case.from_tables(tables | {"time": tables.get("time", {}) | BRIEF}, folder).run()
    assert result.summary["complete"]
