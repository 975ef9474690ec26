"""The public interface as JSON values, and what one interface has lost of another."""

import builtins
import inspect

import click

import saefert as sf
from saefert.__main__ import main

# As docs/architecture.md lists them.
UNSTABLE = {
    "Survey": "variables faults trait_notes place_notes indicator all_women_factor",
    "Areas": "index",
    "DirectRates": "arrays",
    "Fit": "build surface",
    "EducationRates": "observed basis tfr_noise",
}
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def names():
    """Each public name, and each stable member of a class, with its parameters or its sort."""
    found = {}
    modules = {"": sf, "education.": sf.education, "figures.": sf.figures, "laplace.": sf.laplace}
    for prefix, module in modules.items():
        for name in module.__all__:
            thing, path = getattr(module, name), prefix + name
            if not inspect.isclass(thing):
                found[path] = parameters(thing) if callable(thing) else "module"
            elif issubclass(thing, Exception):
                bases = [base for base in thing.__mro__ if hasattr(builtins, base.__name__)]
                found |= {f"{path} is {base.__name__}": "exception" for base in bases}
            else:
                # Only the engine's terms, priors and likelihoods are made by their constructors.
                made = module is sf.laplace and name not in ("Posterior", "Term")
                found[path] = parameters(thing) if made else "class"
                for member in members(thing):
                    value = getattr(thing, member, None)
                    called = inspect.isfunction(value) or inspect.ismethod(value)
                    found[f"{path}.{member}"] = parameters(value) if called else "attribute"
    return found


def members(cls):
    """The stable members of a class. An attribute counts if the class has or annotates it."""
    listed = {*dir(cls), *(name for base in cls.__mro__ for name in inspect.get_annotations(base))}
    listed -= {"tfr_ages", "with_ages_in", *UNSTABLE.get(cls.__name__, "").split()}
    return sorted(name for name in listed if name[0] != "_" or name == "__len__")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def broken_calls(then, now):
    """The ways in which a call that suits the parameters ``then`` could fail, or differ, now."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        if name not in current:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = current.pop(name)
        if new_kind != kind and (new_kind != "POSITIONAL_OR_KEYWORD" or kind.startswith("VAR")):
            yield f"{name} is {new_kind}"
        elif kind in _POSITIONAL and new_place != place:
            yield f"{name} has moved"
        if default is not None and new_default != default:
            yield f"{name} defaults to {new_default}, not {default}"
    for name, (_, kind, default) in current.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def flags(command=main, path="saefert"):
    """Each command, and each of its flags and arguments, with what that accepts."""
    found = {path: {}}
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for parameter in command.params:
        facts = parameter.to_info_dict()
        default = facts["default"]
        accepts = {
            "switch": facts.get("is_flag", False),
            "several": parameter.multiple or parameter.nargs == -1,
            "required": parameter.required,
            "default": None if default in (None, (), False) else str(default),
            "choices": list(facts["type"].get("choices", ())),
        }
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            spellings = [f"<{arguments.index(parameter) + 1}>"]
        found |= {f"{path} {spelling}": accepts for spelling in spellings}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= flags(command.get_command(context, name), f"{path} {name}")
    return found


def broken_uses(then, now):
    """The ways in which a use of a flag that suits ``then`` could fail, or differ, now."""
    if now["switch"] != then["switch"]:
        yield "differs in taking a value"
    if then["several"] and not now["several"]:
        yield "cannot be repeated"
    if now["required"] and not then["required"]:
        yield "is required"
    if then["default"] is not None and now["default"] != then["default"]:
        yield f"defaults to {now['default']}, not {then['default']}"
    if now["choices"] and not (then["choices"] and set(then["choices"]) <= set(now["choices"])):
        yield f"takes only {now['choices']}"
