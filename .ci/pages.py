"""What MkDocs cannot tell from the source: the first page, the figures, and what is not stable."""

import inspect
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

import saefert as sf
from tests.promises.public import documented, stable_members

README = Path(__file__).resolve().parents[1] / "README.md"


def on_files(files, config):
    """The README is the first page."""
    text = README.read_text(encoding="utf-8").replace("](docs/", "](")
    licence = README.with_name("LICENSE").read_text(encoding="utf-8")
    files.append(File.generated(config, "LICENSE", content=licence))
    files.append(File.generated(config, "index.md", content=text))
    return files


class PublicNames(griffe.Extension):
    """Sets the source beside the names as they are once imported."""

    def on_class_members(self, *, cls, **_):
        for public in filter(inspect.isclass, documented().values()):
            if cls.path in (f"{base.__module__}.{base.__name__}" for base in public.__mro__):
                for name in set(cls.members) - {"__init__", *stable_members(public)}:
                    cls.del_member(name)

    def on_module_members(self, *, mod, **_):
        if mod.path == sf.figures.__name__:
            mod.exports = list(sf.figures.__all__)
            for name in mod.exports:
                mod.set_member(name, _function(getattr(sf.figures, name)))


def _function(function):
    signature = inspect.signature(function)
    parameters = [
        griffe.Parameter(
            p.name,
            annotation=re.sub(r"\w+\.", "", inspect.formatannotation(p.annotation)),
            kind=griffe.ParameterKind[p.kind.name.lower()],
            default=None if p.default is p.empty else repr(p.default),
        )
        for p in signature.parameters.values()
    ]
    return griffe.Function(
        function.__name__,
        parameters=griffe.Parameters(*parameters),
        returns=signature.return_annotation.__name__,
        docstring=griffe.Docstring(function.__doc__),
    )
