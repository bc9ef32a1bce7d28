"""Compiles the engine. The metadata are in setup.cfg.

Without a C++ compiler, the build fetches Zig's from PyPI. With EXSMOOTH_CHECKED=1 in the
environment, it adds bounds checks and AddressSanitizer. With EXSMOOTH_WINDOWS_PYTHON naming the
folder of a Python for 64-bit Windows, Zig cross-compiles the engine for that Python.
"""

import importlib.util
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, errors, setup
from setuptools.command.build_ext import build_ext

# isort: split
from distutils.ccompiler import new_compiler  # setuptools' own, once that is imported
from distutils.sysconfig import customize_compiler

CORE = "exsmooth/core"
CHECKED = os.environ.get("EXSMOOTH_CHECKED") == "1"
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
CROSS = os.environ.get("EXSMOOTH_WINDOWS_PYTHON")
PLATFORM = "win32" if CROSS else sys.platform
OWN_HEADERS = sysconfig.get_path("include", vars={"installed_base": sys.base_prefix})
HEADERS = Path(CROSS, "include") if CROSS else Path(OWN_HEADERS)
ZIG = "ziglang>=0.14"

# A product and a sum may be fused, and arithmetic may be moved; NaN keeps its meaning.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"]
FLAGS += ["-Wno-psabi"]
# Cython returns a struct unset after an error, and its caller never reads it; g++ cannot see that.
FLAGS += ["-Wno-maybe-uninitialized"]
SANITIZER = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O1", "-g"] * CHECKED
COMPILER = {
    "win32": "Microsoft's C++ Build Tools",
    "darwin": "Apple's tools (xcode-select --install)",
}.get(sys.platform, "g++ (on Debian or Ubuntu: sudo apt install g++)")

# Every build starts empty: a build/ folder would keep files that the source no longer has.
scratch = tempfile.TemporaryDirectory(prefix="exsmooth-build-", ignore_cleanup_errors=True)


def succeeds(*command: str) -> bool:
    """Say whether a command runs without an error."""
    return subprocess.run(command, capture_output=True).returncode == 0


def has_compiler() -> bool:
    """Say whether the system's compiler takes C++17."""
    source = Path(scratch.name, "trial.cpp")
    source.write_text("#include <cmath>\ntemplate <auto x> int f() { return x; }\n")
    try:
        compiler = new_compiler()
        customize_compiler(compiler)
        standard = "/std:c++17" if compiler.compiler_type == "msvc" else FLAGS[0]
        compiler.compile([str(source)], scratch.name, extra_postargs=[standard])
    except (errors.CCompilerError, errors.ExecError, errors.PlatformError, OSError):
        return False
    return True


def find_zig() -> list[str] | None:
    """Return the command for Zig, from the build's environment or the one being installed into."""
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang"]
    outside = [sys.executable, "-I", "-m", "ziglang"]
    return outside if succeeds(*outside, "version") else None


def refuse_to_build() -> None:
    """Stop with the one line that says what to install."""
    sys.exit(f"exsmooth needs a C++ compiler: install {COMPILER}, or run pip install '{ZIG}'.")


def build_requirements() -> list[str]:
    """Ask the installer for Zig if it is needed, unless pip shows that it cannot be had."""
    if (not CROSS and has_compiler()) or find_zig():
        return []
    pip = (sys.executable, "-I", "-m", "pip")
    if succeeds(*pip, "--version") and not succeeds(*pip, "install", "--dry-run", ZIG):
        refuse_to_build()
    return [ZIG]


class BuildEngine(build_ext):
    """Translates the engine to C++, and compiles it with the system's compiler or with Zig."""

    def build_extension(self, ext: Extension) -> None:
        """Build the one extension."""
        if not (HEADERS / "Python.h").exists():
            sys.exit("exsmooth needs Python's headers: install python3-dev or python3-devel.")
        directives = {"boundscheck": CHECKED, "initializedcheck": CHECKED}
        (translated,) = cythonize(ext, build_dir=scratch.name, compiler_directives=directives)
        ext.sources = translated.sources
        if CROSS or not has_compiler():
            self.build_with_zig(ext)
            return
        msvc = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = ["/std:c++17", "/O2", "/utf-8"] if msvc else FLAGS + SANITIZER
        ext.extra_link_args = [] if msvc else SANITIZER
        super().build_extension(ext)

    def get_ext_filename(self, fullname: str) -> str:
        """Name the engine as the system that it is for does."""
        name = super().get_ext_filename(fullname)
        return str(Path(*fullname.split("."))) + ".pyd" if CROSS else name

    def build_with_zig(self, ext: Extension) -> None:
        """Compile and link by hand, since Python's own flags are for another compiler."""
        zig = find_zig() or refuse_to_build()
        target, compiled = Path(self.get_ext_fullpath(ext.name)), f"{scratch.name}/engine.o"
        linked = f"{scratch.name}/{target.name}"  # On Windows an import library is left beside it.
        common = ["-mcpu=baseline", "-fPIC", "-w"]
        common += ["-target", "x86_64-windows-gnu"] if CROSS else []
        options = [*FLAGS, "-fno-exceptions", "-fno-threadsafe-statics"]
        options += [f"-I{folder}" for folder in (*ext.include_dirs, HEADERS)]
        options += [f"-D{name}={value}" for name, value in ext.define_macros]
        if PLATFORM == "win32" and (CROSS or sys.maxsize > 2**32):
            options += ["-DMS_WIN64"]  # Python's headers define it only for Microsoft's compiler.
        python = {
            "win32": [f"-L{CROSS or sys.base_prefix}/libs", "-lpython3"],
            "darwin": ["-undefined", "dynamic_lookup"],
        }.get(PLATFORM, [])
        # Linking as C spares Zig minutes on a C++ library that the engine does not call.
        steps = (
            ["c++", *common, *options, "-c", *ext.sources, "-o", compiled],
            ["cc", *common, "-O2", "-s", "-shared", compiled, *python, "-o", linked],
        )
        environment = {"ZIG_GLOBAL_CACHE_DIR": scratch.name, **os.environ}
        if any(subprocess.run([*zig, *step], env=environment).returncode for step in steps):
            sys.exit(f"Zig could not compile exsmooth's engine: install {COMPILER}.")
        target.parent.mkdir(parents=True, exist_ok=True)
        self.copy_file(linked, str(target))


engine = Extension(
    "exsmooth.core._engine",
    [f"{CORE}/_engine.pyx"],
    language="c++",
    include_dirs=[CORE, f"{CORE}/kernels"],
    # Windows has no M_PI unless it is asked for before Python's headers include math.h.
    define_macros=[("EXSMOOTH_CHECKED", str(int(CHECKED))), ("_USE_MATH_DEFINES", "")]
    + [("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI,
    py_limited_api=STABLE_ABI,
)
setup(
    ext_modules=[engine],
    cmdclass={"build_ext": BuildEngine},
    setup_requires=[] if "sdist" in sys.argv else build_requirements(),
    options={
        "build": {"build_base": scratch.name},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
