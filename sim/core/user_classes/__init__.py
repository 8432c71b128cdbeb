"""Loads a user's own class from its name: `file.py:Class` or `module:Class`.

A class of the running script or notebook is named `__main__:Class`. Other processes cannot import
it, so it is packed and sent to them.
"""

from __future__ import annotations

import functools
import importlib
import inspect
import math
import pickle
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from sim.core.errors import InputError
from sim.core.user_classes.hashing import code_of_class

T = TypeVar("T")

_SCRIPT = "__main__"

_received: ContextVar[bytes] = ContextVar("received", default=b"")
_user_modules: set[str] = set()


def how_to_name(kind: str) -> str:
    """The sentence that tells a user how to name a class of this kind, such as "router"."""
    return f"Name your own {kind} as file.py:Class or module:Class."


def name_of(user_class: type) -> str:
    """The name by which `load_class` finds this class again."""
    module = sys.modules.get(user_class.__module__)
    if getattr(module, user_class.__name__, None) is not user_class:
        raise InputError(
            f"the class {user_class.__name__} cannot be found by its name",
            "Define it outside any function or class, and use its latest definition.",
        )
    return f"{user_class.__module__}:{user_class.__name__}"


def load_class(name: str, base: type, kind: str, folder: Path = Path()) -> Any:
    """The subclass of `base` that has this name. This runs the user's code.

    A file's path starts from `folder`. `kind` is the word for such a class in messages.
    """
    source, _, class_name = name.rpartition(":")
    found = _members(source, kind, folder).get(class_name)
    if isinstance(found, type) and issubclass(found, base):
        _user_modules.update({found.__module__} - {base.__module__})
        return found
    definition = f"`class {class_name}({base.__name__}):`"
    remedy = f"Write {definition} there, with {base.__name__} from {base.__module__}."
    if source == _SCRIPT:
        source = "the running script or notebook"
        remedy = f"Define {definition} first, or save it in a file and name it as file.py:Class."
    raise InputError(f"{source} has no {kind} class '{class_name}'", remedy)


def class_hash(name: str) -> str:
    """A hash of the code of a class in the running script or notebook; for other names, empty."""
    source, _, class_name = name.rpartition(":")
    return code_of_class(_members(source).get(class_name)) if source == _SCRIPT else ""


def _members(source: str, kind: str = "class", folder: Path = Path()) -> Mapping[str, Any]:
    if source == _SCRIPT and _received.get():
        return _unpack(_received.get())
    return vars(_load_module(source, kind, folder))


def options_of(user_class: type[Any]) -> dict[str, inspect.Parameter]:
    """The keywords that a class's constructor takes."""
    if user_class.__init__ is object.__init__:
        return {}  # `inspect` takes long to find that out
    parameters = inspect.signature(user_class).parameters.values()
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def make_instance(user_class: type[T], options: Mapping[str, Any], kind: str) -> T:
    """An instance, made with options that have been checked."""
    known = options_of(user_class)
    try:
        for name, value in options.items():
            if name in known and isinstance(known[name].default, bool | int | float):
                _check_type(name, value, type(known[name].default), known[name].annotation)
        return user_class(**options)
    except (TypeError, ValueError) as error:
        unknown = [key for key in options if key not in known]
        cause = f"has no option '{unknown[0]}'" if unknown else f"refuses its options: {error}"
        remedy = f"Its options are {', '.join(known)}." if known else "It has no options."
        raise InputError(f"the {kind} {user_class.__name__} {cause}", remedy) from None


def users_line(error: BaseException) -> tuple[str, int] | None:
    """The file and the line of the user's own code at which an error arose, if it did."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (name := frame.f_globals.get("__name__", "")) in _user_modules
        and name.split(".")[0] != "sim"
    ]
    # SimPy raises a copy of a process's error, with the first as its cause.
    return frames[-1] if frames else users_line(error.__cause__) if error.__cause__ else None


@contextmanager
def blamed_on_user(kind: str) -> Iterator[None]:
    """Turn an error in the user's own code into a message with its file and line."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or (place := users_line(error)) is None:
            raise
        cause = f"the {kind} failed: {type(error).__name__}: {error}"
        raise InputError(cause, "Correct that line.", *place) from None


def _check_type(name: str, value: Any, like: type, annotation: Any) -> None:
    """An option whose default is a number, or true or false, takes only a value of that kind."""
    if like is bool:
        valid, wanted = isinstance(value, bool), "true or false"
    elif annotation in (int, "int"):
        valid, wanted = type(value) is int, "a whole number"
    else:
        valid, wanted = type(value) in (int, float) and not math.isnan(value), "a number"
    if not valid:
        raise TypeError(f"{name} must be {wanted}")


def pack_script_classes(settings: Any) -> bytes:
    """The classes that nested lists and dictionaries name as `__main__:Class`, with their code."""
    script = vars(sys.modules[_SCRIPT])
    classes = {name: script[name] for name in script_names(settings) if name in script}
    if not classes:
        return b""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(classes))
    except Exception as error:
        raise InputError(
            f"the class {', '.join(classes)} cannot be sent to the workers ({error})",
            "Do not let it use open files or connections of the script, or use one worker.",
        ) from None


@contextmanager
def using_script_classes(packed: bytes) -> Iterator[None]:
    """Within this block, `load_class` finds the classes that another process has packed."""
    token = _received.set(packed)
    try:
        yield
    finally:
        _received.reset(token)


@functools.lru_cache(maxsize=1)
def _unpack(packed: bytes) -> dict[str, Any]:
    return dict(pickle.loads(packed))


def script_names(value: Any) -> Iterator[str]:
    """The classes of the running script that nested lists and dictionaries name."""
    if isinstance(value, str) and value.startswith(f"{_SCRIPT}:"):
        yield value.partition(":")[2]
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from script_names(item)


def _load_module(source: str, kind: str, folder: Path) -> ModuleType:
    path = folder / source if source.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"the {kind}'s file {path} does not exist", how_to_name(kind))
    try:
        if path:
            return _run_file(path.resolve(), path.read_bytes())
        return importlib.import_module(source)
    except InputError:
        raise
    except Exception as error:
        cause = f"the {kind} cannot be loaded: {type(error).__name__}: {error}"
        if not path:
            raise InputError(cause, how_to_name(kind)) from None
        raise InputError(cause, "Correct that line.", path, _line_of(error, path)) from None


@functools.cache
def _run_file(path: Path, source: bytes) -> ModuleType:
    """Runs each version of a file once, so that `isinstance` works between its objects."""
    module = ModuleType(f"evacsim_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _line_of(error: Exception, path: Path) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
    return lines[-1] if lines else getattr(error, "lineno", None)
