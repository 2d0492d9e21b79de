"""Builds the kernel. Everything else is declared in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

kernel = Extension(
    "qtlperm._kernel",
    sources=["ext/_kernel.pyx", *sorted(str(path) for path in Path("ext").glob("*.c"))],
    depends=sorted(str(path) for path in Path("ext").glob("*.h")),
    include_dirs=["ext"],
    # No -march and no -ffast-math: each instruction set is named in its own file, and chosen at run time.
    extra_compile_args=["-O3", "-std=gnu11", "-g0", "-fno-wrapv", "-fno-math-errno", "-ffp-contract=fast"],
)

setup(ext_modules=cythonize([kernel], build_dir="build/cython", language_level=3))
