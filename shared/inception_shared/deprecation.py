"""An import hook that serves the old names in `moved.MOVED`, each with a DeprecationWarning."""

import importlib
import importlib.util
import sys
import warnings
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from inception_shared.moved import MOVED


def _renamed_by_module() -> dict[str, dict[str, tuple[str, str]]]:
    """By today's module and an old name in it: the module and the name that replace it."""
    renamed: dict[str, dict[str, tuple[str, str]]] = {}
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            module = MOVED.get(module, module)
            new_module, _, new_name = new.partition(":")
            renamed.setdefault(module, {})[name] = (new_module or module, new_name)
    return renamed


_RENAMED = _renamed_by_module()


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in MOVED and fullname not in _RENAMED:
            return None
        for finder in sys.meta_path:
            if finder is not self and (spec := finder.find_spec(fullname, path, target)):
                spec.loader = spec.loader and _WithOldNames(spec.loader)
                return spec
        return ModuleSpec(fullname, _Alias()) if fullname in MOVED else None


class _Alias(Loader):
    """Makes an old module the very same object as the new one."""

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__]
        _warn(module.__name__, new)
        sys.modules[module.__name__] = importlib.import_module(new)


class _WithOldNames(Loader):
    """Loads a module as usual, and gives it a `__getattr__` for the names that it has lost."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        vars(module)["__getattr__"] = lambda name: _old_name(module.__name__, name)


def _old_name(module: str, name: str) -> object:
    if name in _RENAMED.get(module, {}):
        new_module, new_name = _RENAMED[module][name]
    elif module in MOVED and name == "__all__":  # A module that became a package, and `import *`.
        return [each for each in dir(importlib.import_module(MOVED[module])) if each[0] != "_"]
    elif module in MOVED and not (name.startswith("__") or _is_submodule(module, name)):
        new_module, new_name = _RENAMED.get(MOVED[module], {}).get(name, (MOVED[module], name))
    else:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    found = getattr(importlib.import_module(new_module), new_name)
    _warn(f"{module}.{name}", f"{new_module}.{new_name}")
    return found


def _is_submodule(package: str, name: str) -> bool:
    return name.isidentifier() and importlib.util.find_spec(f"{package}.{name}") is not None


def _warn(old: str, new: str) -> None:
    """Blames the caller's line, since Python shows this warning only for code in `__main__`."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename in (__file__, importlib.__file__):
        level += 1
        frame = frame.f_back
        while frame.f_back and "importlib._bootstrap" in frame.f_code.co_filename:
            frame = frame.f_back  # `warnings` does not count these.
    warnings.warn(f"{old} is now {new}.", DeprecationWarning, stacklevel=level)
