"""Compile kernels with numba, into a cache that is safe to share and never stale.

numba looks only at a function's own file, so it misses a change in a callee. Here each module's
cache folder is named after the source of that module and of all that it imports from gridrisk.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

from gridrisk.core.inlining import CompilerOfInlined
from gridrisk.core.linking import keeping_its_links, linked_by_address

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from gridrisk\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_private_cache: list[tempfile.TemporaryDirectory[str]] = []


def kernel(function: Function) -> Function:
    """Compile a function that allocates no array.

    Without allocation there is no reference counting, which would otherwise cost more than the
    work itself when records of many arrays are passed around.
    """
    return _compile(function, _nrt=False)


def large_kernel(function: Function) -> Function:
    """A kernel that is compiled once, and not again into each of its callers. They cannot inline it."""
    compiled = kernel(function)
    return function if compiled is function else cast(Function, linked_by_address(compiled))


def inlined_kernel(function: Function) -> Function:
    """A step that is compiled into its callers. Python cannot call it, since such an entry is slow to compile."""
    compiled = _compile(
        function, _nrt=False, forceinline=True, no_cpython_wrapper=True, pipeline_class=CompilerOfInlined
    )
    if compiled is function:  # NUMBA_DISABLE_JIT is set
        return function
    return cast(Function, _OnlyForKernels(compiled))


class _OnlyForKernels:
    """Makes a call from Python a TypeError, where it would crash the interpreter."""

    def __init__(self, compiled: Any) -> None:
        self._numba_type_ = numba.typeof(compiled)
        self._compiled = compiled  # the type refers to it only weakly


def pasted_kernel(function: Function) -> Function:
    """A few lines that are pasted into the kernels that call them. Only so can a kernel return a slice of an array.

    Called from Python, it is plain Python.
    """
    return cast(Function, cast(Any, register_jitable)(_nrt=True, inline="always")(function))


def two_way_kernel(function: Function) -> Function:
    """Compiled where a kernel calls it, and plain Python where Python does.

    So one text can call Python objects, such as the AC solver, behind `if argument is not None`. Kernels pass None,
    and numba leaves those branches out.
    """
    return cast(Function, cast(Any, register_jitable)(_nrt=False, error_model="numpy")(function))


def vectorised_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered and fused with products, so that they run in SIMD lanes."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "nsz", "contract"})


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def _compile(function: Function, **options: Any) -> Function:
    config, njit = cast(Any, numba.config), cast(Any, numba.njit)
    users_own = config.CACHE_DIR
    config.CACHE_DIR = str(cache_root() / _fingerprint(Path(function.__code__.co_filename)))
    try:
        jit = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        compiled = jit(function)
        return function if compiled is function else cast(Function, keeping_its_links(compiled))
    finally:
        config.CACHE_DIR = users_own


@functools.cache
def cache_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = (Path(chosen) if chosen else platformdirs.user_cache_path()) / "gridrisk" / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        _private_cache.append(tempfile.TemporaryDirectory(prefix="gridrisk-"))
        return Path(_private_cache[0].name)
    return root


@functools.cache
def _fingerprint(module: Path) -> str:
    sources, waiting = {}, [module]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path], imported = _source_and_imports(path)
            waiting.extend(imported)
    text = numba.__version__ + "".join(sorted(sources.values()))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.cache
def _source_and_imports(module: Path) -> tuple[str, list[Path]]:
    source, imported = module.read_text(encoding="utf-8") if module.is_file() else "", []
    for parent, names in _IMPORT.findall(source):
        folder = _PACKAGE.joinpath(*parent.split("."))
        inner = [folder / f"{name}.py" for name in re.findall(r"\w+", names)] if folder.is_dir() else []
        imported += inner or [folder.with_suffix(".py")]
    return source, imported
