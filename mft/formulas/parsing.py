"""A recursive-descent parser for this grammar, in which operators bind as they do in Python.

sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed}
signed   = ("+" | "-") signed | atom ["**" signed]
atom     = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple, NoReturn

from mft.errors import InputError
from mft.formulas.latex import latex_of
from mft.formulas.syntax import FUNCTIONS, OF_ONE_ARGUMENT, FormulaError, Step
from mft.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, MAX_MAGNITUDE

TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d²³][^\W²³]*)|(?P<mark>\*\*|//|\S)"
)
COMMA_IN_NUMBER = re.compile(r"[0-9]+,[0-9]+")
MENDS_OF_MARKS = {
    "^": "Write ** for a power.",
    "²": "Write **2 for a square.",
    "³": "Write **3 for a cube.",
    "×·⋅∙": "Write * for a product.",
    "÷:": "Write / for a quotient.",
    "//": "Write / for a quotient.",
    "–—": "Write - for a minus.",
    "√": "Write sqrt(…) for a root.",
    "|‖": "Write abs(…) for an absolute value, or hypot(…, …) for a length.",
    "[]{}": "Use round brackets, and write coordinates as x1, x2, z1 and z2.",
    "=": "Give only the right-hand side of the formula.",
    "<>?": "A formula has no conditions. Use min(…, …) and max(…, …).",
    "%": "Write a share as a number, such as 0.05.",
    ".": "Write a function by its name alone, such as sqrt(z), and a number as 0.5.",
    ";": "Put commas between a function's arguments.",
    "\"'`": "Leave out the quotes. For a space in a column's name, write _.",
    "\\$": "Write plain text, such as sqrt(z), and not LaTeX.",
}
MENDS_OF_FUNCTIONS = {
    "ln": "Write log for the natural logarithm.",
    "log10": "Write log(…) / log(10).",
    "log2": "Write log(…) / log(2).",
    "pow": "Write a**b for a power.",
    "power": "Write a**b for a power.",
    "tan": "Write sin(…) / cos(…).",
    "norm": "Write hypot(…, …) for a length.",
}


@dataclass(frozen=True)
class Formula:
    """A formula as it was typed, and its `steps`, of which the last gives its value.

    Examples
    --------
    >>> Formula.parse("z**2 / (4 * x)").latex
    '\\\\frac{z^{2}}{4 \\\\, x}'
    """

    text: str
    steps: tuple[Step, ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        if len(text) > MAX_FORMULA_LENGTH:
            raise InputError(
                f"cost: the formula has {len(text):,} characters, and the limit is {MAX_FORMULA_LENGTH:,}. "
                "Shorten it."
            )
        return cls(text, _Parser(text).steps())

    @cached_property
    def latex(self) -> str:
        return latex_of(self.steps)

    @property
    def names(self) -> set[str]:
        return {step.text for step in self.steps if step.operation == "name"}

    @property
    def doubts(self) -> list[FormulaError]:
        """Commas that part two arguments, but may be meant as part of a number: max(x - 0,5, z)."""
        found = []
        for call in self.steps:
            if len(call.operands) < 3:
                continue
            for operand in call.operands[:-1]:
                last = self._last_token(operand)
                if last.operation == "number" and (match := COMMA_IN_NUMBER.match(self.text, last.position)):
                    words = (
                        f"the comma in {match[0]} parts two arguments of {call.text}. If that is meant, put "
                        "a space after it. Write a number as 0.5 or 1500."
                    )
                    found.append(FormulaError(words, self.text, last.position, len(match[0])))
        return found

    def _last_token(self, index: int) -> Step:
        """The name or number with which a step's text ends, brackets aside."""
        while operands := self.steps[index].operands:
            index = operands[-1]
        return self.steps[index]

    def slip(self, step: Step, words: str) -> FormulaError:
        return FormulaError(words, self.text, step.position, len(step.text))


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class _Parser:
    """Each rule of the grammar adds its steps, and returns the index of the last."""

    def __init__(self, text: str) -> None:
        self._text = text
        # A minus that was pasted from a document can mean nothing else.
        found = TOKEN.finditer(text.replace("−", "-"))
        tokens = [_Token(str(match.lastgroup), match[0], match.start()) for match in found]
        self._tokens = [*tokens, _Token("end", "", len(text.rstrip()))]
        self._place = 0
        self._depth = 0
        self._steps: list[Step] = []

    def steps(self) -> tuple[Step, ...]:
        if self._next.kind == "end":
            self._refuse(self._next, "the formula is empty. Write one, such as (x - z)**2.")
        self._sum()
        if self._next.kind != "end":
            self._refuse_after_value()
        return tuple(self._steps)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self) -> _Token:
        self._place += 1
        return self._tokens[self._place - 1]

    def _add(self, operation: str, token: _Token, *operands: int) -> int:
        self._steps.append(Step(operation, operands, token.text, token.position))
        return len(self._steps) - 1

    def _sum(self) -> int:
        total = self._product()
        while self._next.text in ("+", "-"):
            sign = self._take()
            total = self._add(sign.text, sign, total, self._product())
        return total

    def _product(self) -> int:
        product = self._signed()
        while self._next.text in ("*", "/"):
            sign = self._take()
            product = self._add(sign.text, sign, product, self._signed())
        return product

    def _signed(self) -> int:
        if self._depth > MAX_FORMULA_DEPTH:
            self._refuse(self._next, f"the formula is nested more than {MAX_FORMULA_DEPTH} deep. Flatten it.")
        self._depth += 1
        if self._next.text in ("+", "-"):
            sign = self._take()
            value = self._signed()
            if sign.text == "-":
                value = self._add("negate", sign, value)
        else:
            value = self._atom()
            if self._next.text == "**":
                value = self._add("**", self._take(), value, self._signed())
        self._depth -= 1
        return value

    def _atom(self) -> int:
        token = self._take()
        if token.kind == "number":
            if not float(token.text) <= MAX_MAGNITUDE:
                self._refuse(token, f"this number is too large. Keep it below {MAX_MAGNITUDE:g}.")
            return self._add("number", token)
        if token.kind == "name":
            if self._next.text == "(":
                return self._call(token)
            if token.text in FUNCTIONS and self._next.kind in ("name", "number"):
                self._refuse(token, f"a function needs brackets. Write {token.text}({self._next.text}).")
            return self._add("name", token)
        if token.text == "(":
            value = self._sum()
            self._close(token)
            return value
        if token.kind == "end":
            self._refuse(token, "the formula ends too soon. Add a number or a name, or remove the last sign.")
        if token.text in ("*", "/", "**", ")", ","):
            self._refuse(token, f"a number or a name is missing before {token.text}. Add one.")
        return self._refuse_mark(token)

    def _call(self, function: _Token) -> int:
        name = function.text
        if name not in FUNCTIONS:
            near = get_close_matches(name.lower(), FUNCTIONS, 1, cutoff=0.55)
            product = f"For a product, write {name} * (…). The functions are {', '.join(FUNCTIONS)}."
            mend = MENDS_OF_FUNCTIONS.get(name.lower(), f"Did you mean {near[0]}?" if near else product)
            self._refuse(function, f"{name} is not a function. {mend}")
        bracket = self._take()
        arguments = [self._sum()]
        while self._next.text == ",":
            self._take()
            arguments.append(self._sum())
        self._close(bracket)
        if name in OF_ONE_ARGUMENT and len(arguments) > 1:
            self._refuse(function, f"{name} takes one argument. For a decimal, write 0.5 and not 0,5.")
        if name not in OF_ONE_ARGUMENT and len(arguments) == 1:
            self._refuse(function, f"{name} takes two arguments or more. Write {name}(…, …).")
        return self._add(name, function, *arguments)

    def _close(self, bracket: _Token) -> None:
        if self._next.kind == "end":
            self._refuse(bracket, "this bracket is never closed. Add a ).")
        if self._next.text != ")":
            self._refuse_after_value()
        self._take()

    def _refuse_after_value(self) -> NoReturn:
        last = self._tokens[self._place - 1]
        token = self._next
        if token.text in ("if", "else", "and", "or"):
            self._refuse(token, f"{token.text} cannot be used. {MENDS_OF_MARKS['<>?']}")
        if token.kind in ("name", "number") or token.text == "(":
            self._refuse(token, f"a sign is missing. For a product, write {last.text} * {token.text}.")
        if token.text == ")":
            self._refuse(token, "this bracket was never opened. Remove it, or add a ( before it.")
        if token.text == ",":
            self._refuse(token, "a comma belongs between a function's arguments. For a decimal, write 0.5.")
        self._refuse_mark(token)

    def _refuse_mark(self, token: _Token) -> NoReturn:
        mends = (mend for marks, mend in MENDS_OF_MARKS.items() if token.text in marks)
        shown = token.text if token.text.isprintable() else ascii(token.text)
        self._refuse(token, f"{shown} cannot be used. {next(mends, 'The signs are + - * / and **.')}")

    def _refuse(self, token: _Token, slip: str) -> NoReturn:
        raise FormulaError(slip, self._text, token.position, max(len(token.text), 1))
