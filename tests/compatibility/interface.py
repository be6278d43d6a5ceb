"""What programs and files can rely on: the public names, the commands' flags, and the keys of users' files.

To freeze a release, run `python tests/compatibility/interface.py > interface.json` with that release installed.
"""

import argparse
import ast
import functools
import inspect
import json
import typing
from unittest import mock

import reliability as rel
from reliability.cli import main
from reliability.options import Schema, options_of
from reliability.probability.distributions import FAMILIES
from reliability.probability.families.family import SHARED_KEYS
from reliability.structures.building.schema import Description
from reliability.study.registry import methods
from reliability.study.study import section_module, section_modules

# Keys that a table hands on to a function, and those that it reads itself, besides its schemas'.
OTHER_KEYS = {
    "variables": [{"dist", "file", "sheet", *SHARED_KEYS}, *FAMILIES.values()],
    "fields": [{"dist", "points"}, rel.random_field],
    "structure": [{"file"}, rel.Structure.__init__],
    "pushover": [{"file", "force_files"}, rel.read_pushover],
    "records": [{"spectrum"}, rel.artificial_records],
}
PLAIN = (type(None), bool, int, float, str, tuple)


def parameters(function):
    """Each as `name`, or `name=default`, with `*` before the first that must be named, as in a definition."""
    texts = []
    for item in inspect.signature(function).parameters.values():
        if item.kind is item.KEYWORD_ONLY and not any(text.startswith("*") for text in texts):
            texts.append("*")
        stars = {item.VAR_POSITIONAL: "*", item.VAR_KEYWORD: "**"}.get(item.kind, "")
        default = repr(item.default) if isinstance(item.default, PLAIN) else "..."
        texts.append(stars + item.name + ("" if item.default is item.empty else f"={default}"))
    return texts


def members(kind):
    """The public methods with their parameters; fields, attributes and properties with None."""
    found = dict.fromkeys(getattr(kind, "__dataclass_fields__", ()))
    for base in (base for base in kind.__mro__ if base.__module__.startswith("reliability")):
        for name, item in vars(base).items():
            if inspect.isfunction(item) or isinstance(item, classmethod | staticmethod):
                found.setdefault(name, parameters(getattr(kind, name)))
            elif isinstance(item, property | functools.cached_property):
                found.setdefault(name, None)
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                found |= {node.attr: found.get(node.attr)} if ast.unparse(node.value) == "self" else {}
    return {name: item for name, item in found.items() if name == "__call__" or not name.startswith("_")}


def public_names():
    calls = {}
    for name in rel.__all__:
        item = getattr(rel, name)
        calls[name] = parameters(item.__init__ if inspect.isclass(item) else item)
        if inspect.isclass(item):
            calls |= {f"{name}.{member}": given for member, given in members(item).items()}
    return calls


def base_classes():
    classes = {name: item for name in rel.__all__ if inspect.isclass(item := getattr(rel, name))}
    known = {*classes, "ValueError", "UserWarning", "Mapping", "Sequence"}
    return {
        name: [base.__name__ for base in item.__mro__ if base.__name__ in known]
        for name, item in classes.items()
    }


def commands():
    """The flags and positional arguments of each command."""

    class Parsed(Exception):
        pass

    def stop(parser, *_):
        raise Parsed(parser)

    try:
        with mock.patch.object(argparse.ArgumentParser, "parse_args", stop):
            main([])
    except Parsed as parsed:
        (parser,) = parsed.args
    (group,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: [flag for action in command._actions for flag in action.option_strings or [action.metavar]]
        for name, command in {"": parser, **group.choices}.items()
    }


def section_keys(name):
    held = vars(section_module(name)).values()
    schemas = [item for item in held if inspect.isclass(item) and issubclass(item, Schema)]
    others = (item if isinstance(item, set) else options_of(item) for item in OTHER_KEYS.get(name, ()))
    return set().union(*(schema.model_fields for schema in schemas), *others)


def inner_keys(annotation, path):
    """The keys of the tables in an annotation, and the words that it allows."""
    if inspect.isclass(annotation) and issubclass(annotation, Schema):
        for name, field in annotation.model_fields.items():
            yield (key := f"{path}.{field.alias or name}".lstrip("."))
            yield from inner_keys(field.annotation, key)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{path} = {word}" for word in typing.get_args(annotation))
    else:
        for argument in typing.get_args(annotation):
            yield from inner_keys(argument, path)


def file_keys():
    keys = {f"[{name}]": section_keys(name) for name in section_modules()}
    keys["distributions"] = set(FAMILIES)
    keys["building file"] = set(inner_keys(Description, ""))
    for name, method in methods().items():
        options = options_of(method.function)
        keys[name] = {
            *options,
            *(key for item in options.values() for key in inner_keys(item.annotation, item.name)),
        }
    return {name: sorted(items) for name, items in keys.items()}


def interface():
    return {"calls": public_names(), "bases": base_classes(), "commands": commands(), "keys": file_keys()}


if __name__ == "__main__":
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
        + "\n}"
        for part, items in interface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
