"""What pyproject.toml cannot say: the compiled kernels, and tools/ installed as gam_tools.tools."""

import os

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# `make dist` sets this, so that one wheel serves Python 3.11 and every later version. Other builds
# are for one Python anyway, which may be a free-threaded one without a stable ABI.
STABLE_ABI = os.environ.get("GAM_TOOLS_STABLE_ABI") == "1"

kernels = Extension(
    "*",
    ["gam_tools/kernels/*.pyx"],
    # Without fused multiply-add, every processor rounds alike and so phases alike.
    extra_compile_args=["-O3", "-g0", "-ffp-contract=off"],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
    py_limited_api=STABLE_ABI,
)

setup(
    packages=[
        *find_packages(include=["gam_tools", "gam_tools.*"]),
        "gam_tools.tools",
        *(f"gam_tools.tools.{name}" for name in find_packages("tools")),
    ],
    package_dir={"gam_tools": "gam_tools", "gam_tools.tools": "tools"},
    ext_modules=cythonize([kernels], build_dir="build/cython", language_level=3),
    options={
        "build_ext": {"parallel": True},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
