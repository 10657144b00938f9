"""What pyproject.toml cannot say: the compiled kernels, and tools/ installed as gam_tools.tools."""

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# Without fused multiply-add, every processor rounds alike and so phases alike.
kernels = Extension("*", ["gam_tools/kernels/*.pyx"], extra_compile_args=["-O3", "-g0", "-ffp-contract=off"])

setup(
    packages=[
        *find_packages(include=["gam_tools", "gam_tools.*"]),
        "gam_tools.tools",
        *(f"gam_tools.tools.{name}" for name in find_packages("tools")),
    ],
    package_dir={"gam_tools": "gam_tools", "gam_tools.tools": "tools"},
    ext_modules=cythonize([kernels], build_dir="build/cython", language_level=3),
    options={"build_ext": {"parallel": True}},
)
