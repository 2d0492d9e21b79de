"""Builds the kernel. Everything else is declared in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march and no -ffast-math: each instruction set is named in its own file, and chosen at run time.
FLAGS = ["-O3", "-std=gnu11", "-g0", "-fno-wrapv", "-fno-math-errno", "-ffp-contract=fast"]

kernel = Extension(
    "qtlperm._kernel",
    sources=["ext/_kernel.pyx", *sorted(str(path) for path in Path("ext").glob("*.c"))],
    depends=sorted(str(path) for path in Path("ext").glob("*.h")),
    include_dirs=["ext"],
    extra_compile_args=[*FLAGS, *os.environ.get("QTLPERM_CFLAGS", "").split()],
)

setup(ext_modules=cythonize([kernel], build_dir="build/cython", include_path=["ext"], language_level=3))
