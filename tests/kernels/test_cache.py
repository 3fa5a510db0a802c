"""No state of the compile cache gives a wrong result or a lasting failure."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest
from numba.core import caching

import elephant_lp
from elephant_lp._kernels.cost import LinearCost, SquareCost, move_cost
from elephant_lp._kernels.support import cache, jit
from elephant_lp._kernels.support.jit import kernel

from helpers import run_python

DISTANCES = """
    import elephant_lp, quantities as pq
    trains = [[10, 20, 30], [13, 24, 30]] * pq.ms
    print(*[elephant_lp.lp_distance(trains, 100 * pq.Hz, p)[0, 1].round(9) for p in {}])
"""


def distances(folder, exponents):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    return run_python(DISTANCES.format(exponents), env=environment)


def stored(folder):
    return {path: path.stat().st_ino for path in sorted(folder.rglob("*.nbc"))}


def exchange(paths):
    contents = [path.read_bytes() for path in paths]
    for path, content in zip(paths, contents[1:] + contents[:1], strict=True):
        path.write_bytes(content)


def rewrite(change):
    return lambda paths: [path.write_bytes(change(path.read_bytes())) for path in paths]


def test_distances_after_simultaneous_saves_and_exchanged_files(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(distances, [tmp_path] * 2, [[1], [2]])) == ["0.7", "0.5"]
    files = stored(tmp_path)
    assert distances(tmp_path, [2, 1]) == "0.5 0.7"
    assert stored(tmp_path) == files
    signatures = [path for path in files if path.name.startswith("banded_dp.")]
    assert len(signatures) == 2
    exchange(signatures)
    rewrite(lambda content: content[: len(content) // 2])(files.keys() - signatures)
    assert distances(tmp_path, [2, 1]) == "0.5 0.7"
    assert all(inode != files[path] for path, inode in stored(tmp_path).items())


def test_an_edit_in_any_folder_of_kernels_reaches_its_callers(tmp_path):
    package = Path(elephant_lp.__file__).parent
    copy = shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.nbc"))
    callee, caller = copy / "_kernels/one/callee.py", copy / "_kernels/other/caller.py"
    callee.parent.mkdir()
    caller.parent.mkdir()
    caller.write_text(
        f"from {kernel.__module__} import kernel\n"
        "from ..one.callee import ANSWER\n"
        "@kernel\n"
        "def answer(): return ANSWER\n"
    )
    code = "from elephant_lp._kernels.other.caller import answer; print(answer())"
    for value in ("1", "22"):
        callee.write_text(f"ANSWER = {value}\n")
        assert run_python(code, cwd=tmp_path) == value


def halved(value):
    return value // 2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    jit._warn_once.cache_clear()
    assert loaded_from_disk() == 0
    return tmp_path


def loaded_from_disk():
    """Call a small kernel as a new process would, and count the signatures that it loads."""
    compiled = kernel(halved)
    assert (compiled(7), compiled(9.5)) == (3, 4.0)
    return sum(compiled.stats.cache_hits.values())


@pytest.mark.parametrize(
    "damage",
    [
        exchange,
        rewrite(lambda content: b""),
        rewrite(lambda content: content[:-1]),
        rewrite(lambda content: bytes(len(content))),
        rewrite(lambda content: content[:999] + bytes([content[999] ^ 1]) + content[1000:]),
        lambda paths: shutil.rmtree(paths[0].parent),
    ],
    ids=["exchanged", "empty", "cut short", "zeroed", "one bit", "removed"],
)
def test_damage_costs_one_compilation(damage, folder):
    damage(list(stored(folder)))
    assert [loaded_from_disk(), loaded_from_disk()] == [0, 2]


def test_another_cpus_code_is_never_loaded(folder, monkeypatch):
    theirs = list(stored(folder))
    codegen = type(kernel(halved).targetctx.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda _: ("x86_64", "another", "+sse2"))
    assert loaded_from_disk() == 0
    ours = [path for path in stored(folder) if path not in theirs]
    for source in theirs:
        for target in ours:
            shutil.copy(source, target)
        assert loaded_from_disk() == 0


def half_a_second(cost):
    return move_cost(cost, 0.5)


def test_types_that_print_alike_never_share_code(folder, monkeypatch):
    monkeypatch.setattr(numba.types.NamedUniTuple, "__repr__", lambda _: "UniTuple(float64, 1)")
    assert repr(numba.typeof(LinearCost(1.0))) == repr(numba.typeof(SquareCost(1.0)))
    assert kernel(half_a_second)(LinearCost(1.0)) == 0.5
    assert kernel(half_a_second)(SquareCost(1.0)) == 0.25
    again = kernel(half_a_second)
    assert again(SquareCost(1.0)) == 0.25
    assert sum(again.stats.cache_hits.values()) == 1


def rename_the_store(monkeypatch):
    original = caching.Cache.__init__

    def renamed(self, function):
        original(self, function)
        self._store = vars(self).pop("_cache_file")

    monkeypatch.setattr(caching.Cache, "__init__", renamed)


def drop_the_class(monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    monkeypatch.delitem(sys.modules, cache.__name__)


@pytest.mark.parametrize(
    "change",
    [
        rename_the_store,
        drop_the_class,
        lambda monkeypatch: monkeypatch.delattr(caching.Cache, "cache_path"),
        lambda monkeypatch: monkeypatch.setattr(caching.Cache, "__init__", lambda self: None),
    ],
    ids=["store", "class", "attribute", "arguments"],
)
def test_kernels_work_without_a_cache_if_numba_changes(change, folder, monkeypatch):
    change(monkeypatch)
    with pytest.warns(UserWarning, match="cannot use the cache of Numba") as caught:
        assert [loaded_from_disk(), loaded_from_disk()] == [0, 0]
    assert len(caught) == 1


def test_the_package_imports_without_numbas_cache_class():
    code = """
        import numba.core.caching, numba.core.ccallback, numpy
        del numba.core.caching.FunctionCache
        import elephant_lp
        from elephant_lp._kernels.trains import SORTED_AND_OVERLAPPING, inspect_times
        print(inspect_times(numpy.arange(2.0), numpy.array([0, 2])) == SORTED_AND_OVERLAPPING)
    """
    assert run_python(code) == "True"


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_FSIZE")
def test_a_full_quota_after_an_upgrade(folder, monkeypatch):
    import resource

    monkeypatch.setattr(cache, "_SHARED_SOURCES", b"the next version")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR") as caught:
            loads = [loaded_from_disk(), loaded_from_disk()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert loads == [0, 0]
    assert len(caught) == 1
    assert not [path for path in folder.rglob("*") if path.is_file()]
    assert [loaded_from_disk(), loaded_from_disk()] == [0, 2]


def test_a_disabled_compiler_is_named():
    code = """
        import elephant_lp, quantities as pq
        try:
            elephant_lp.lp_distance([[1], [2]] * pq.s)
        except RuntimeError as error:
            print(error)
    """
    assert "NUMBA_DISABLE_JIT" in run_python(code, env={**os.environ, "NUMBA_DISABLE_JIT": "1"})
