"""The parts of a limit state that is the least or the greatest of several margins.

``min(a, b) - S`` is ``min(a - S, b - S)``, and ``3 - abs(d)`` is ``min(3 - d, 3 + d)``. Each part is a margin of its
own, usually a smooth one, and one model run gives them all.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from reliability.arrays import Array
from reliability.expression import Expression, Program, greatest, least, run_program

MOST_PARTS = 400
_MOST_FROM_A_SUM = 16  # min(a, b) + min(c, d) has a part for each pair
_DEEPEST = 50


class Branch(NamedTuple):
    """``min`` fails if any of its members does, and ``max`` if all do."""

    kind: Literal["min", "max"]
    members: tuple[Any, ...]


Tree: TypeAlias = Branch | int


@dataclass(frozen=True)
class Part:
    """A margin as a function of arrays by name. It reads only ``names``. An expression has a ``program``."""

    function: Callable[[Mapping[str, Array]], Any]
    names: tuple[str, ...]
    program: Program = ()


@dataclass(frozen=True)
class Parts:
    """The leaves of ``tree`` are positions in ``parts``."""

    tree: Tree
    parts: tuple[Part, ...]

    def __len__(self) -> int:
        return len(self.parts)

    @classmethod
    def join(cls, members: Mapping[str, Parts], cut_sets: Sequence[Sequence[str]]) -> Parts:
        """The system that fails if all members of any one cut set fail."""
        parts: list[Part] = []
        trees = {}
        for name, member in members.items():
            trees[name] = _mapped(member.tree, len(parts).__add__)
            parts += member.parts
        sets = [_branch("max", [trees[name] for name in names]) for names in cut_sets]
        return cls(_branch("min", sets), tuple(parts))

    def divided(self, unit: float) -> Parts:
        def scaled(part: Part) -> Part:
            program = part.program and (*part.program, np.float64(unit), (np.divide, 2))
            return Part(lambda values: part.function(values) / unit, part.names, program)

        return Parts(self.tree, tuple(map(scaled, self.parts)))

    def evaluate(self, values: Mapping[str, Array], count: int) -> Array:
        """A row for each point, and a column for each part."""
        return np.column_stack([np.broadcast_to(part.function(values), count) for part in self.parts])

    def combine(self, columns: Array) -> Array:
        """The limit state, from the values of its parts."""

        def value(tree: Tree) -> Array:
            if isinstance(tree, int):
                return columns[:, tree]
            return np.asarray((least if tree.kind == "min" else greatest)(*map(value, tree.members)))

        return value(self.tree)

    def governing(self, columns: Array) -> np.ndarray:
        """At each point, the position of the part whose value the limit state takes."""
        return np.asarray(np.argmax(columns == self.combine(columns)[:, None], axis=1))


def split(expression: Expression, sign_of: Callable[[str], int]) -> Parts | None:
    """The parts of an expression, if it has several. ``sign_of`` a name is 1 or -1, or 0 if it may have either."""
    if not any(isinstance(step, tuple) and step[0] in _KINKS for step in expression.program):
        return None
    stack: list[_Term] = []
    for step in expression.program:
        if isinstance(step, tuple):
            stack[-step[1] :] = [_applied(step, stack[-step[1] :])]
        else:
            stack.append(_Term((step,), sign_of(step) if isinstance(step, str) else int(np.sign(step))))
    positions: dict[Program, int] = {}
    tree = _mapped(stack[0].tree, lambda leaf: positions.setdefault(leaf.program, len(positions)))
    return Parts(tree, tuple(map(part_of, positions))) if len(positions) > 1 else None


def part_of(program: Program) -> Part:
    names = tuple(dict.fromkeys(step for step in program if isinstance(step, str)))
    return Part(functools.partial(run_program, program), names, program)


def known_side(program: Program, known: Collection[str]) -> Part | None:
    """Of a margin such as a + b - c - d, the simpler of a + b and -c - d, if it reads only ``known`` names."""
    stack: list[tuple[Program, Program]] = []  # what each piece adds, and what it takes away

    def added(first: Program, second: Program) -> Program:
        return (*first, *second, (np.add, 2)) if first and second else first or second

    def whole(plus: Program, minus: Program) -> Program:
        return added(plus, minus and (*minus, (np.negative, 1)))

    for step in program:
        if not isinstance(step, tuple):
            stack.append(((step,), ()))
            continue
        (operation, count), first, last = step, stack[-step[1]], stack[-1]
        if operation in (np.add, np.subtract):
            last = last if operation is np.add else last[::-1]
            piece = added(first[0], last[0]), added(first[1], last[1])
        elif operation is np.negative:
            piece = first[::-1]
        elif operation is np.divide and not last[1]:
            piece = first[0] and (*first[0], *last[0], step), first[1] and (*first[1], *last[0], step)
        else:
            piece = (*(item for operand in stack[-count:] for item in whole(*operand)), step), ()
        stack[-count:] = [piece]
    if not (stack and all(stack[0])):
        return None
    sides = [part_of(stack[0][0]), part_of(whole((), stack[0][1]))]
    sides = [side for side in sides if all(name in known for name in side.names)]
    return min(sides, key=lambda side: len(side.names), default=None)


_KINKS = (least, greatest, np.abs)


@dataclass(frozen=True)
class _Term:
    """A piece of an expression: its steps, its sign, and the same value as a branch of plain terms."""

    program: Program
    sign: int
    branch: Branch | None = None

    @property
    def tree(self) -> Any:
        return self.branch or self

    @property
    def size(self) -> int:
        return sum(1 for _ in _leaves(self.tree))

    @property
    def positive(self) -> bool:
        return all(leaf.sign > 0 for leaf in _leaves(self.tree))


def _applied(step: tuple[Any, int], terms: Sequence[_Term]) -> _Term:
    whole, branch = _plain(step, *terms), _branch_of(step, terms)
    if branch is None or sum(1 for _ in _leaves(branch)) > MOST_PARTS or _depth(branch) > _DEEPEST:
        return whole
    return _Term(whole.program, whole.sign, branch if isinstance(branch, Branch) else None)


def _branch_of(step: tuple[Any, int], terms: Sequence[_Term]) -> Any:
    """An operation that only rises or only falls with an operand passes through its min and max."""
    operation, first, last = step[0], terms[0], terms[-1]
    if operation in (least, greatest):
        return _branch("min" if operation is least else "max", [term.tree for term in terms])
    if operation is np.abs and not first.sign:
        mirrored = _mapped(first.tree, functools.partial(_plain, (np.negative, 1)), flip=True)
        return _branch("max", [first.tree, mirrored])
    if not (first.branch or last.branch):
        return None
    if len(terms) == 1:
        rises = operation in (np.positive, np.exp)
        rises |= operation in (np.sqrt, np.log, np.log10, np.abs) and first.positive
        if rises or operation is np.negative:
            return _mapped(first.tree, functools.partial(_plain, step), flip=not rises)
        return None
    if operation in (np.add, np.subtract):
        slopes = 1, 1 if operation is np.add else -1
    elif operation is np.multiply:
        slopes = last.sign, first.sign
    elif operation is np.divide:
        slopes = last.sign, -first.sign * last.positive
    elif operation is np.power:
        slopes = last.sign * first.positive, 0
    else:
        return None
    if first.branch and last.branch:
        is_sum = operation in (np.add, np.subtract)
        if first.size * last.size > _MOST_FROM_A_SUM or not (is_sum or (first.positive and last.positive)):
            return None
    if (first.branch and not slopes[0]) or (last.branch and not slopes[1]):
        return None
    return _mapped(
        first.tree,
        lambda left: _mapped(last.tree, functools.partial(_plain, step, left), flip=slopes[1] < 0),
        flip=slopes[0] < 0,
    )


def _plain(step: tuple[Any, int], *terms: _Term) -> _Term:
    operation, signs = step[0], [term.sign for term in terms]
    if operation in (np.subtract, np.negative):
        signs[-1] *= -1
    if operation in (np.multiply, np.divide):
        sign = signs[0] * signs[1]
    elif operation in (np.add, np.subtract, np.negative, np.positive, least, greatest):
        sign = signs[0] if len(set(signs)) == 1 else 0
    elif operation is np.abs:
        sign = abs(signs[0])
    else:
        sign = int(operation is np.exp or (operation in (np.sqrt, np.power) and signs[0] > 0))
    return _Term((*sum((term.program for term in terms), ()), step), sign)


def _branch(kind: Literal["min", "max"], members: Sequence[Any]) -> Any:
    flat: list[Any] = []
    for member in members:
        flat += member.members if isinstance(member, Branch) and member.kind == kind else [member]
    return Branch(kind, tuple(flat)) if len(flat) > 1 else flat[0]


def _mapped(tree: Any, function: Callable[[Any], Any], flip: bool = False) -> Any:
    if not isinstance(tree, Branch):
        return function(tree)
    members = [_mapped(member, function, flip) for member in tree.members]
    return _branch("min" if (tree.kind == "min") != flip else "max", members)


def _leaves(tree: Any) -> Iterator[Any]:
    if isinstance(tree, Branch):
        for member in tree.members:
            yield from _leaves(member)
    else:
        yield tree


def _depth(tree: Any) -> int:
    return 1 + max(map(_depth, tree.members)) if isinstance(tree, Branch) else 0
