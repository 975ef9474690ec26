"""What the reference must show: each public function and class, and its stable members."""

import inspect
from functools import cache

import saefert as sf
from saefert.laplace.likelihoods import Likelihood
from tests.promises.interface import members

#: These are made and handed to the engine, which alone calls their methods.
PARTS_OF_MODELS = (sf.laplace.Term, Likelihood, sf.laplace.PCPrior, sf.laplace.LogNormalPrior)
_OWN_USE = {
    "Survey": {"sites_reused", "division"},
    "CountTable": {"cells", "region", "place"},
}


def stable_members(cls):
    if issubclass(cls, (Exception, *PARTS_OF_MODELS)):
        return []
    own_use = {"__len__", "arrays", "meta", *_OWN_USE.get(cls.__name__, ())}
    return [name for name in members(cls) if name not in own_use]


@cache
def documented():
    """Each function, class, method and property, by its full name."""
    found = {}
    for prefix in ("", ".education", ".figures", ".laplace"):
        module = getattr(sf, prefix[1:], sf)
        for name in module.__all__:
            thing, path = getattr(module, name), f"saefert{prefix}.{name}"
            if not inspect.ismodule(thing):
                found[path] = thing
            for member in stable_members(thing) if inspect.isclass(thing) else ():
                value = getattr(thing, member, None)
                if inspect.isroutine(value) or isinstance(value, property):
                    found[f"{path}.{member}"] = value
    return found
