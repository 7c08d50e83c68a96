"""Reads the manual, so that a test takes its figures from the page that states them."""

import ast
import contextlib
import io
import numbers
import re
import tokenize
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parent.parent
PAGES = {p.stem: p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
WORDS = dict(one=1, two=2, three=3, four=4, five=5, six=6, seven=7, eight=8, nine=9)
WORDS |= dict(ten=10, twenty=20, hundred=100, seventh=7, first=1, second=2, third=3)
WORDS |= dict(half=0.5, quarter=0.25, tenth=0.1, millionth=1e-6)
NUMBER = (
    r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?(?!\.?\d)"
    rf"|(?i:{'|'.join(sorted(WORDS, key=len, reverse=True))}))"
)
# A comment with any of these says what the code gives, or in which unit.
CLAIM = re.compile(r'\d|"|\b(True|False|None|ms|mV|Hz|pA|nS|MΩ|µm|µA)\b')


def number(text):
    return float(WORDS.get(text.lower()) or text.replace(",", ""))


def rounds_to(value, text):
    """Tell whether the page has the value, to the digits that it shows."""
    if isinstance(value, numbers.Integral) or text.lower() in WORDS:
        return value == number(text)
    last_digit = Decimal(text.replace(",", "")).as_tuple().exponent
    return abs(value - number(text)) <= 0.5 * 10.0**last_digit


class Page:
    """A page of the manual. A phrase may span lines, and has ``{}`` for each figure."""

    def __init__(self, name):
        self.name, self.text = name, PAGES[name].read_text("utf-8")
        self.blocks = list(BLOCK.finditer(self.text))
        self._steps, self._checked = [], []

    def _find(self, phrase, blanks):
        first, *rest = (
            re.escape(part).replace(r"\ ", r"\s+") for part in phrase.split("{}")
        )
        pattern = first + "".join(a + b for a, b in zip(blanks, rest, strict=True))
        found = list(re.finditer(pattern, self.text))
        assert len(found) == 1, f"{self.name} says {phrase!r} {len(found)} times"
        return found[0]

    def figures(self, phrase):
        """Return the number in the phrase, or a list if it has several."""
        found = self._find(phrase, [NUMBER] * phrase.count("{}")).groups()
        return [number(text) for text in found] if found[1:] else number(found[0])

    def quote(self, phrase):
        """Return the text at the phrase's one blank."""
        return self._find(phrase, ["((?s:.+?))"])[1]

    def states(self, phrase, *values):
        """Check that the page has the phrase with these values in it."""
        assert values, "a phrase alone says nothing about the code"
        parts, wanted = phrase.split("{}"), []
        phrase = parts[0]
        for value, part in zip(values, parts[1:], strict=True):
            if isinstance(value, numbers.Real) and not isinstance(value, bool):
                wanted.append(value)
                phrase += "{}" + part
            else:
                phrase += str(value) + part
        found = self._find(phrase, [NUMBER] * len(wanted))
        for value, text in zip(wanted, found.groups(), strict=True):
            assert rounds_to(value, text), f"{self.name}: {found[0]!r} is {value}"
        self._checked.append(found.span())

    def table(self, heading):
        """Return the rows of all tables that have this first row."""
        found = re.findall(rf"{re.escape(heading)}\n.*\n((?:\|.*\n)+)", self.text)
        assert found, f"{self.name} has no table {heading!r}"
        rows = "".join(found).splitlines()
        return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]

    def run(self):
        """Run the page's code, and keep what each statement left."""
        names = {"__name__": "__main__"}
        for block in self.blocks:
            # With the lines before it, so that a traceback shows the page.
            source = "\n" * self.text.count("\n", 0, block.start(1)) + block[1]
            for node in ast.parse(source).body:
                bare = isinstance(node, ast.Expr)
                tree = ast.Expression(node.value) if bare else ast.Module([node], [])
                code = compile(tree, PAGES[self.name], "eval" if bare else "exec")
                with contextlib.redirect_stdout(io.StringIO()) as output:
                    value = eval(code, names)
                left = names | dict(value=value, printed=output.getvalue())
                self._steps.append((ast.get_source_segment(source, node), left))

    def after(self, code):
        """Return the names after the one statement that holds this code.

        Among them are the statement's own `value`, and what it `printed`.
        """
        found = [left for source, left in self._steps if code in source]
        assert len(found) == 1, f"{self.name} runs {code!r} {len(found)} times"
        return SimpleNamespace(**found[0])

    def unchecked(self):
        """List the comments with a claim that `states` has not covered."""
        missed = [] if self._checked else ["the whole page"]
        for block in self.blocks:
            lines = block[1].splitlines(keepends=True)
            for token in tokenize.generate_tokens(iter(lines).__next__):
                if token.type == tokenize.COMMENT and "__main__" not in token.string:
                    row, column = token.start
                    start = block.start(1) + len("".join(lines[: row - 1])) + column
                    if not all(
                        any(a <= start + claim.start() < b for a, b in self._checked)
                        for claim in CLAIM.finditer(token.string)
                    ):
                        missed.append(token.string)
        return missed
