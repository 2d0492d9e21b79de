"""Imports run one way, and the library neither prints nor knows the command line."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

import qtlperm
from conftest import ROOT

LAYERS = ["genetics", "formats", "scans", "state", "resampling", "steps", "reports"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text())
    for path in (ROOT / "qtlperm").rglob("*.py")
    if path.name != "__init__.py"
}


def imports(module):
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(name):
    parts = name.split(".")
    return LAYERS.index(parts[1]) if parts[0] == "qtlperm" and parts[1:] and parts[1] in LAYERS else -1


def test_imports_run_down_the_layers():
    assert [(own, other) for own in MODULES for other in imports(own) if layer(other) > layer(own)] == []


def test_no_modules_import_each_other():
    graph = {own: set(imports(own)) & set(MODULES) for own in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_library_is_silent():
    talkative = ("click", "tqdm", "qtlperm_cli")
    assert [own for own in MODULES if any(name.split(".")[0] in talkative for name in imports(own))] == []
    assert [
        own for own, tree in MODULES.items() if any(getattr(n, "id", "") == "print" for n in ast.walk(tree))
    ] == []


@pytest.mark.parametrize("name", qtlperm.__all__)
def test_every_public_name_resolves_and_is_documented(name):
    assert getattr(qtlperm, name).__name__ == name
    assert getattr(qtlperm, name).__doc__


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "qtlperm_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "click" in done.stderr and "numpy" not in done.stderr
