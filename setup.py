"""Package ahrs_ros, compiling every module that has a .pxd file beside it."""

import ast
import os
import re
import runpy
import subprocess
import sys
import textwrap
from enum import EnumMeta
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
PACKAGE = ROOT / "ahrs_ros"
CORE = PACKAGE / "core"
MANIFEST = ElementTree.parse(ROOT / "package.xml")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "cdivision": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
}
# No fused multiply-add: compiled and uncompiled results stay the same on ARM too.
C_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-ffp-contract=off", "-Wno-uninitialized"]
C_FLAGS += ["-fno-wrapv", "-fno-trapping-math"]
# For checks of the build itself, which -O0 makes several times shorter.
LAST_FLAGS = os.environ.get("AHRS_ROS_CFLAGS", "").split()
# Loading two doubles at once just after they were stored singly stalls the processor, which costs
# a third of a step. Only the matrix modules gain from pairs. The second flag is GCC's, for x86.
SCALAR_FLAGS = [
    "-fno-tree-slp-vectorize",
    "-mtune-ctrl=^sse_unaligned_load_optimal,^sse_unaligned_store_optimal",
    "-finline-limit=1000",
]
MATRIX_MODULES = ("error_state", "vector_update", "survey")
# C attributes for the functions that take the most time, where the compiler knows them. The first
# inlines all their calls. The second adds a version for AVX2, which is chosen on loading if the
# processor has it, and gives the same results.
ATTRIBUTES = {
    "flatten": r"_step|Pipeline_(update|offer_field)|batch_run",
    'flatten, target_clones("avx2", "default")': (
        r"ErrorState_(predict|_apply|observe_also|_withhold_vertical)"
        r"|VectorUpdate_(project|fuse)|Survey_take"
    ),
}
# Members of these are written into the compiled modules as plain numbers.
ENUMS = {
    name: value
    for path in CORE.rglob("*.py")
    if "\nfrom enum import " in path.read_text("utf-8")
    for name, value in runpy.run_path(str(path)).items()
    if isinstance(value, EnumMeta) and len(value)
}
ENUM_MEMBER = re.compile(rf"\b({'|'.join(ENUMS)})\.([A-Z_]+)\b")
ROTATION_IMPORT = re.compile(r"^from ahrs_ros\.core\.rotation import (\([^)]*\)|.*)", re.MULTILINE)
# A branch marked `# likely` or `# unlikely` keeps a sample's usual path together, which saves 5%.
HINTED_BRANCH = re.compile(r"(?m)^( *(?:el)?if )(.*):  # ((?:un)?likely)\b.*")
HINTS = "cdef extern from *:\n    bint likely(bint)\n    bint unlikely(bint)\n"
INLINE_METHOD = re.compile(r"(?m)^    cdef inline \w+ (\w+)\([^)]*\) noexcept$")


def inline_helpers():
    """Return rotation.py as Cython inline functions, with the signatures of rotation.pxd.

    A C compiler cannot inline across Python modules, and those calls would double a step's cost.
    """
    declared = re.findall(
        r"(?m)^(@.*\n)?cpdef (\w+ (\w+)\(.*)", (CORE / "rotation.pxd").read_text()
    )
    signatures = {name: f"{types}cdef inline {signature}:" for types, signature, name in declared}
    source = (CORE / "rotation.py").read_text("utf-8")
    bodies = source[source.index("\ndef ") :]
    header = "cimport cython\nfrom libc cimport math\n"
    header += "from ahrs_ros.core.rotation cimport quat, vec\n"
    return header + re.sub(r"(?m)^def (\w+)\(.*", lambda line: signatures[line[1]], bodies)


class ForOldCython(ast.NodeTransformer):
    """Cython 0.29 evaluates a function's annotations, and forgets those that make a dataclass.

    It also writes invalid C for a local that comes from `min` or `max` of a bare attribute.
    """

    def visit_Call(self, node):
        if ast.unparse(node.func) in ("min", "max") and len(node.args) > 1:
            node.args = [
                ast.UnaryOp(ast.UAdd(), value) if isinstance(value, ast.Attribute) else value
                for value in node.args
            ]
        return self.generic_visit(node)

    def visit_Subscript(self, node):
        is_alias = ast.unparse(node.value) in ("tuple", "list", "dict", "set", "frozenset", "type")
        return node.value if is_alias else self.generic_visit(node)

    def visit_arg(self, node):
        node.annotation = None
        return node

    def visit_FunctionDef(self, node):
        node.returns = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node):
        if node.value is None:
            return ast.Pass()
        return ast.copy_location(ast.Assign([node.target], node.value), node)

    def visit_ClassDef(self, node):
        fields = [line for line in node.body if isinstance(line, ast.AnnAssign)]
        if fields and (node.decorator_list or "NamedTuple" in map(ast.unparse, node.bases)):
            annotations = {line.target.id: ast.unparse(line.annotation) for line in fields}
            node.body += ast.parse(f"__annotations__ = {annotations}").body
        return self.generic_visit(node)


def for_old_cython(text, suffix):
    """Rewrite a staged file for Cython 0.29, which Ubuntu 22.04 and so ROS 2 Humble have."""
    if suffix == ".pxd":
        return text.replace(" noexcept", "")  # which is its default
    return ast.unparse(ForOldCython().visit(ast.parse(text)))


class WithNumbers(ast.NodeTransformer):
    """Write out a module's plain numbers, which other modules could reach only by a pointer."""

    def __init__(self, module):
        self.numbers = {}
        for line in module.body:
            if isinstance(line, ast.Assign):
                names, values = (
                    getattr(side, "elts", [side]) for side in (line.targets[0], line.value)
                )
                pairs = zip(map(ast.unparse, names), values, strict=False)
                self.numbers |= {n: value for n, value in pairs if isinstance(value, ast.Constant)}

    def visit_Name(self, node):
        return self.numbers.get(node.id, node)


def move_inline_methods(source, types):
    """Move each method that is declared `inline` into the .pxd, where other modules can see it."""
    module, lines = ast.parse(source), source.split("\n")
    numbers = WithNumbers(module)
    methods = {
        (owner.name, getattr(member, "name", None)): member
        for owner in module.body
        if isinstance(owner, ast.ClassDef)
        for member in owner.body
    }

    def with_body(declaration):
        owner = re.findall(r"(?m)^cdef class (\w+)", types[: declaration.start()])[-1]
        method = methods[owner, declaration[1]]
        for line in range(method.lineno - 1, method.end_lineno):
            lines[line] = ""
        body = ast.unparse(numbers.visit(ForOldCython().visit(method)).body)
        return f"{declaration[0]}:\n{textwrap.indent(body, 8 * ' ')}"

    types = INLINE_METHOD.sub(with_body, types)
    return "\n".join(lines), types


def stage(module, folder):
    """Copy a module into `folder`, with inline helpers and enum values. Line numbers stay."""
    source = (ROOT / module).with_suffix(".py").read_text("utf-8")
    types = (ROOT / module).with_suffix(".pxd").read_text()
    source = ENUM_MEMBER.sub(lambda use: str(ENUMS[use[1]][use[2]].value), source)
    source, uses_rotation = ROTATION_IMPORT.subn(lambda line: "\n" * line[0].count("\n"), source)
    source, hints = HINTED_BRANCH.subn(r"\1\3(\2):", source)
    source, types = move_inline_methods(source, types)
    types += HINTS if hints else ""
    if uses_rotation:
        types += "from libc cimport math\nfrom inline_rotation cimport *\n"
    # Cython does not notice a change in a module that is cimported from its package.
    for package, name in re.findall(r"(?m)^from ([\w.]+) cimport (\w+)$", types):
        for declarations in ROOT.joinpath(*package.split(".")).glob(f"{name}.pxd"):
            types += textwrap.indent(declarations.read_text(), "# ")
    for package in module.parents[:-1]:
        write_if_changed(folder / package / "__init__.py", "")
    write_if_changed(folder / module.with_suffix(".pxd"), types)
    return write_if_changed(folder / module.with_suffix(".py"), source)


def write_if_changed(path, text):
    from Cython import __version__

    if __version__.startswith("0."):
        text = for_old_cython(text, path.suffix)
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")
    return path


def add_attributes(path, attributes):
    """Mark functions in Cython's output, since it has no syntax for that."""
    code = marked = path.read_text("utf-8")
    for attribute in attributes:
        start = rf"(?m)^static (?=\w+ __pyx_f_\w+({ATTRIBUTES[attribute]})\()"
        marked = re.sub(start, f"__attribute__(({attribute})) static ", marked)
    if marked != code:
        path.write_text(marked, "utf-8")


class OptionalBuild(build_ext):
    """Compile all of the core or none of it: the same files also run as plain Python."""

    def run(self):
        try:
            self.translate()
            self.parallel = self.parallel or os.cpu_count()
            super().run()
        except Exception as error:  # Cython and each setuptools release raise their own kinds
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions = self.distribution.ext_modules = []
            print(f"ahrs_ros is not compiled and will run slowly: {error}", file=sys.stderr)

    def build_extensions(self):
        scalar_flags = list(filter(self.is_supported, SCALAR_FLAGS))
        trial = "__attribute__(({})) int trial(void) {{ return 0; }}".format
        attributes = [a for a in ATTRIBUTES if self.is_supported("-Werror=attributes", trial(a))]
        for extension in self.extensions:
            add_attributes(Path(extension.sources[0]), attributes)
            is_matrix = extension.name.endswith(MATRIX_MODULES)
            own_flags = ["-funroll-loops"] if is_matrix else scalar_flags
            extension.extra_compile_args = C_FLAGS + own_flags + LAST_FLAGS
        super().build_extensions()

    def is_supported(self, flag, code=""):
        command = [*self.compiler.compiler_so, flag, "-S", "-o", "-", "-x", "c", "-"]
        return subprocess.run(command, input=code.encode(), capture_output=True).returncode == 0

    def translate(self):
        from Cython.Build import cythonize

        folder = Path(self.build_temp).resolve() / "sources"
        write_if_changed(folder / "inline_rotation.pxd", inline_helpers())
        for extension in self.extensions:
            extension.sources = [str(stage(Path(*extension.name.split(".")), folder))]
        translated = cythonize(
            self.extensions,
            include_path=[str(folder)],
            compiler_directives=DIRECTIVES,
            quiet=True,
        )
        for extension, result in zip(self.extensions, translated, strict=True):
            extension.sources = result.sources


def extension_for(declarations):
    module = declarations.relative_to(ROOT).with_suffix("")
    return Extension(".".join(module.parts), [f"{module}.py"])


setup(
    name="ahrs_ros",
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["ahrs_ros*"]),
    package_data={"ahrs_ros": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ahrs_ros"]),
        ("share/ahrs_ros", ["package.xml"]),
        ("share/ahrs_ros/launch", glob("launch/*.launch.py")),
        ("share/ahrs_ros/config", glob("config/*.yaml")),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4"],
    extras_require={
        "offline": [
            "rosbags>=0.11.9",
            "matplotlib>=3.5",
            "rich>=11",
            "pygeomag>=1.1",
            "python-dateutil",
            "lz4",
            "mcap",
            "pymavlink",
            "python-calamine",
            "pyulog",
            "backports.zstd; python_version < '3.14'",
        ],
        "test": ["pytest", "hypothesis"],
    },
    entry_points={
        "console_scripts": [
            "ahrs_node = ahrs_ros.node.main:main",
            "ahrs = ahrs_ros.offline.cli:main",
        ]
    },
    ext_modules=[extension_for(path) for path in sorted(PACKAGE.rglob("*.pxd"))],
    cmdclass={"build_ext": OptionalBuild},
    zip_safe=False,
)
