"""Arithmetic expressions on arrays. Python's parser reads them; nothing in them is ever executed."""

import ast
import functools
import itertools
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from reliability.constants import MAX_EXPRESSION_CHARACTERS, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_NESTING
from reliability.errors import InputError, suggest

Operation = Callable[..., Any]
Step = str | np.float64 | tuple[Operation, int]
Program = tuple[Step, ...]

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][+-]?\d+)?)|(?P<name>{_NAME})")
_ALLOWED = "Use + - * / **, comparisons, numbers, names and the functions"
_SIGNS = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")  # as pasted from a typeset page
_INSTEAD = {
    "ln": "Write log, which is the natural logarithm",
    "pow": "Write a power as **",
    "if": "Write where(condition, a, b)",
    "and": "Write max(a, b) for a failure that needs both margins to fail",
    "or": "Write min(a, b) for a failure of either margin",
}


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def least(*terms: Any) -> Any:
    return functools.reduce(np.minimum, terms)


def greatest(*terms: Any) -> Any:
    return functools.reduce(np.maximum, terms)


def run_program(program: Program, values: Mapping[str, Any]) -> Any:
    """The value of steps in postfix order."""
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for step in program:
            if isinstance(step, tuple):
                operation, count = step
                stack[-count:] = [operation(*stack[-count:])]
            else:
                stack.append(np.asarray(values[step], dtype=float) if isinstance(step, str) else step)
    return stack[0]


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _compare(tests: list[Operation], *terms: Any) -> Any:
    """1 where the chain holds and 0 where not; NaN stays NaN, so that it cannot pass for safe."""
    result: Any = 1.0
    for test, left, right in zip(tests, terms, terms[1:], strict=False):
        result = result * np.where(np.isnan(left) | np.isnan(right), np.nan, test(left, right))
    return result


_FUNCTIONS: dict[str, tuple[Operation, int | None]] = {
    **{name: (getattr(np, name), 1) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "abs")},
    "min": (least, None),
    "max": (greatest, None),
    "where": (_where, 3),
}
_OPERATORS: dict[type, Operation] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip


class Expression:
    """``Expression("R - S")({"R": r, "S": s})``. ``names`` are those it needs, in order of appearance."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._spelling: list[str] = []
        root = self._parse(" ".join(text.translate(_SIGNS).split()))
        self.is_comparison = isinstance(root, ast.Compare)
        # Postfix, and built without recursion, because a long sum is a deep tree.
        steps: list[Step] = []
        stack: list[tuple[ast.expr, int]] = [(root, 1)]
        while stack:
            node, depth = stack.pop()
            if depth > MAX_EXPRESSION_DEPTH:
                raise _too_deep()
            step, operands = self._translate(node)
            steps.append(step)
            stack.extend((operand, depth + 1) for operand in operands)
        self.program: Program = tuple(reversed(steps))
        self.names = tuple(dict.fromkeys(step for step in self.program if isinstance(step, str)))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return run_program(self.program, values)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def _parse(self, text: str) -> ast.expr:
        if len(text) > MAX_EXPRESSION_CHARACTERS:
            raise InputError(
                f"the expression is past the limit of {MAX_EXPRESSION_CHARACTERS} characters",
                "Move the calculation into a model function",
            )
        nesting = itertools.accumulate((character == "(") - (character == ")") for character in text)
        if max(nesting, default=0) > MAX_EXPRESSION_NESTING:
            raise _too_deep()
        if "^" in text:
            raise InputError("'^' is not an operator", "Write a power as **")
        if stray := re.search(r"[^\w\s.,()+\-*/<>=!]|//", text):
            raise InputError(f"{stray[0]!r} is not allowed in an expression", _remedy())
        if grouped := re.search(r"(?<![\w.])[1-9]\d{0,2},0\d\d\b", text):
            raise InputError(f"'{grouped[0]}' would be read as two numbers", "Write it without a comma")

        # Stand-ins keep names such as lambda and yield, and Greek letters, out of Python's hands.
        def stand_in(token: re.Match[str]) -> str:
            if token["number"]:
                return token[0]
            self._spelling.append(token[0])
            return f" n{len(self._spelling) - 1} "

        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(_TOKEN.sub(stand_in, text).strip(), mode="eval").body
        except (RecursionError, MemoryError):
            raise _too_deep() from None
        except (SyntaxError, ValueError):
            shown = text if len(text) <= 80 else f"{text[:77]}..."
            hints = (_INSTEAD[word] for word in ("if", "and", "or") if word in self._spelling)
            remedy = next(hints, "Check its brackets and operators, as in 2*a - max(b, c)")
            raise InputError(f"'{shown}' has a syntax error", remedy) from None

    def _translate(self, node: ast.expr) -> tuple[Step, list[ast.expr]]:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number if abs(number) < 1e308 else np.inf), []
            case ast.Name(id=stand_in):
                name = self._spelling[int(stand_in[1:])]
                return np.float64(np.pi) if name == "pi" else name, []
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return (_OPERATORS[type(operator)], 2), [left, right]
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return (_OPERATORS[type(sign)], 1), [operand]
            case ast.Compare(left, tests, others):
                compare = functools.partial(_compare, [_OPERATORS[type(test)] for test in tests])
                return (compare, len(others) + 1), [left, *others]
            case ast.Call(ast.Name(id=stand_in), arguments, []):
                name = self._spelling[int(stand_in[1:])]
                if name not in _FUNCTIONS:
                    raise InputError(f"'{name}' is not a known function", _instead_of(name))
                function, count = _FUNCTIONS[name]
                if not arguments or count not in (None, len(arguments)):
                    raise InputError(
                        f"{name} has {len(arguments)} arguments", f"Give it {count or '1 or more'}"
                    )
                return (function, len(arguments)), arguments
            case ast.Tuple():
                raise InputError("a comma stands outside a function", "Write decimals with a point")
        raise InputError("the expression is not plain arithmetic", _remedy())


def _instead_of(function: str) -> str:
    # atan, sinh and log2 are other functions, not slips for tan, sin and log.
    if re.fullmatch(r"(a|arc)(sin|cos|tan)[h2]?|(sin|cos|tan)h|log2|log1p|expm1|sign", function.lower()):
        return f"Compute it in a model function, or from {', '.join(_FUNCTIONS)}"
    return _INSTEAD.get(function.lower()) or suggest(function, _FUNCTIONS)


def _remedy() -> str:
    return f"{_ALLOWED} {', '.join(_FUNCTIONS)}"


def _too_deep() -> InputError:
    return InputError(
        f"the expression is past the limit of {MAX_EXPRESSION_NESTING} nested brackets "
        f"or {MAX_EXPRESSION_DEPTH} chained operations",
        "Group its terms, or move the calculation into a model function",
    )
