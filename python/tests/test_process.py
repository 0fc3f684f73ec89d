"""Threads, signals, forks and the manual."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
import skewline

ROOT = Path(__file__).parents[2]
SEGMENTS = "import numpy as np, skewline; a = np.random.default_rng(0).uniform(0, 9e4, ({}, 1, 3)) + np.eye(3)[:2]\n"


def run(script, cwd=ROOT, **options):
    """The default folder keeps the package's unbuilt source from hiding the installed one."""
    done = subprocess.run(
        [sys.executable, *script], capture_output=True, text=True, timeout=300, check=False, cwd=cwd, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_ctrl_c_stops_a_call_while_other_threads_run():
    """Only a thread that gets the GIL during the call can send the signal. The brute force would take hours."""
    script = """
import signal, threading
# A shell's background job starts with the signal ignored, and Python then installs no handler.
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    skewline.near(a, within=1, backend="reference")
except KeyboardInterrupt:
    print(len(skewline.nearest(a[:3])))
"""
    assert run(["-c", SEGMENTS.format(500_000) + script]) == "3\n"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_a_fork_after_a_call_does_not_hang(backend):
    script = f"""
import multiprocessing
def count(backend): return len(skewline.near(a, within=900, backend=backend))
before = count("{backend}")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(count, ["auto", "cpu"]) == [before] * 2 and before > 0)
"""
    assert run(["-c", SEGMENTS.format(20_000) + script]) == "True\n"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
def test_a_fork_while_another_thread_builds_an_index_does_not_hang():
    script = """
import os, threading, time
for delay in (0, 0.002, 0.01, 0.03):
    index = skewline.Index(a)
    ask = lambda: index.query_nearest(a[7:8], backend="cpu").tolist()
    (thread := threading.Thread(target=ask)).start()
    time.sleep(delay)
    if not (child := os.fork()):
        os._exit(ask() != [[0], [7]])
    thread.join()
    print(os.waitpid(child, 0)[1])
"""
    assert run(["-c", SEGMENTS.format(50_000) + script]) == "0\n" * 4


def test_it_needs_only_numpy_and_no_driver():
    hide = "import sys; sys.modules.update(dict.fromkeys(['shapely', 'pandas', 'pyarrow', 'geopandas', 'dask']))\n"
    script = "print(skewline.adapters(), skewline.Index(a).query_nearest(a[1:2]).tolist())"
    assert run(["-c", hide + SEGMENTS.format(9) + script], env={"WGPU_BACKEND": "noop"}) == "[] [[0], [1]]\n"
    assert skewline.adapters()[0].name


def test_every_public_name_has_a_docstring_and_every_native_one_a_stub():
    assert all(getattr(skewline, name).__doc__ for name in skewline.__all__)
    stubs = ast.parse((Path(skewline.__file__).parent / "_native.pyi").read_text())
    declared = {node.name for node in stubs.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    assert declared - {"Answer"} | {"VERSION"} == {name for name in dir(skewline._native) if not name.startswith("_")}


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path):
    """They run in order, as one program. An example that needs a real cluster is marked `py`."""
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    body = "".join(f"    {line}\n" for example in examples for line in example.splitlines())
    (tmp_path / "page.py").write_text(f'if __name__ == "__main__":\n{body}')
    assert examples and run(["page.py"], cwd=tmp_path)
