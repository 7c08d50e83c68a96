"""The layers of docs/architecture.md, and the docstrings of the public names."""

import ast
import dataclasses
import functools
import inspect
import re
from pathlib import Path

import pytest

import neurocy as nc

PACKAGE = Path(nc.__file__).parent

# Each layer imports only from itself and from those before it.
LAYERS = {
    "kernels": "_core",
    "foundations": "_checks _equations _resources _span _values _tape",
    "descriptions": "biophysics cable channels models network rates stimuli synapses",
    "running": "_running automata",
    "uses": "analysis cli io plotting sweeps",
    "entry": "__init__ __main__",
}
RANKS = {
    part: rank for rank, parts in enumerate(LAYERS.values()) for part in parts.split()
}

# These methods may import one part of a later layer, inside their bodies.
LAZY_IMPORTS = {
    "plot": "plotting",
    "plot_morphology": "plotting",
    "plot_path": "plotting",
    "save": "io",
    "to_csv": "io",
    "to_neo": "io",
    "to_nwb": "io",
    "to_xarray": "io",
}
# These want the version, or all public classes, from the top of the package.
USERS_OF_THE_TOP = (
    "cli.",
    "io.archive._archive",
    "io.archive._kinds",
    "io.exports._to_nwb",
)
# Of the layers after running, only this may touch `_core`, for `cpu_path`.
FURTHER_USERS_OF_THE_CORE = {"__init__"}

# Likewise, each family of kernels uses only those before it.
FAMILIES = "base", "point", "tape", "links", "schedule", "cable"
# These know no kind of group.
GENERAL = "driver", "schedules/apart", "schedules/together", "groups/base"
GENERAL_KERNELS = "together.pyx", "epochs.pyx"


def imported_parts(node):
    """Name the parts of the package that one statement imports."""
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "Imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    else:
        names = [alias.name for alias in node.names]
    for name in names:
        package, part, *_ = *name.split("."), None
        if package == "neurocy":
            yield part if part in RANKS else "__init__"


def imports_within(node, function=None):
    """Give each imported part, with the function that imports it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield from ((part, function) for part in imported_parts(child))
        elif isinstance(child, ast.FunctionDef):
            yield from imports_within(child, child.name)
        elif not isinstance(child, ast.expr):
            yield from imports_within(child, function)


def modules():
    return {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }


def is_allowed(module, part, function):
    rank = RANKS[module.partition(".")[0]]
    if part == "_core":
        return rank <= RANKS["_running"] or module in FURTHER_USERS_OF_THE_CORE
    return (
        RANKS[part] <= rank
        or LAZY_IMPORTS.get(function) == part
        or (part == "__init__" and module.startswith(USERS_OF_THE_TOP))
    )


def public_objects(module, prefix=""):
    """Give the functions, classes and submodules in `__all__`, and their members."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield prefix + name, value
            yield from public_objects(value, f"{prefix}{name}.")
        elif callable(value):
            yield prefix + name, value
        if inspect.isclass(value):
            yield from public_members(value)


def public_members(cls):
    kinds = property | functools.cached_property | classmethod | staticmethod
    for base in cls.__mro__:
        for name, member in vars(base).items():
            own = base.__module__.startswith("neurocy") and not name.startswith("_")
            if own and (inspect.isfunction(member) or isinstance(member, kinds)):
                yield f"{base.__name__}.{name}", member


def has_docstring(value):
    # Dataclasses and named tuples that have none get their signature in its place.
    text = (value.__doc__ or "").strip()
    return bool(text) and not text.startswith(f"{getattr(value, '__name__', '')}(")


def test_every_part_has_a_layer():
    assert {module.partition(".")[0] for module in modules()} == set(RANKS)


def test_imports_follow_the_layers():
    found = {
        f"{module} imports {part}"
        for module, path in modules().items()
        for part, function in imports_within(ast.parse(path.read_bytes()))
        if not is_allowed(module, part, function)
    }
    assert found == set()


def sources(folder):
    return [
        path
        for path in folder.rglob("*")
        if path.suffix in (".py", ".pyx", ".pxd", ".pxi") and "builds" not in path.parts
    ]


def test_kernels_follow_their_families():
    core = PACKAGE / "_core"
    assert {p.parent.name for p in core.glob("*/__init__.py")} == set(FAMILIES)
    for rank, family in enumerate(FAMILIES):
        for path in sources(core / family):
            text = path.read_text("utf-8")
            used = re.findall(r"^\s*(?:from|c?import) neurocy\.([\w.]+)", text, re.M)
            allowed = tuple(f"_core.{name}" for name in FAMILIES[: rank + 1])
            assert all(name.startswith(allowed) for name in used), path


def test_an_included_file_says_what_it_takes_from_others():
    texts = {p.name: p.read_text("utf-8") for p in (PACKAGE / "_core").rglob("*.pxi")}
    if not texts:
        pytest.skip("an installed package has no Cython sources")
    definition = r"^c(?:type)?def (?:struct (\w+)|[^(:\n]*?(\w+)\()|^    ([A-Z_]+) = "
    defined = {
        name: {"".join(found) for found in re.findall(definition, text, re.M)}
        for name, text in texts.items()
    }
    for name, text in texts.items():
        code = re.sub(r'(?s)""".*?"""|#[^\n]*', "", text)
        used = set(re.findall(r"(?<![.\w])(\w+)(?:\(|\[[A-Z])|\b([A-Z]\w+)", code))
        words = {"".join(found) for found in used} - defined[name]
        for other in texts.keys() - {name}:
            said = re.findall(rf"^# From {other}: (.*)\.$", text, re.M)
            assert words & defined[other] <= set(", ".join(said).split(", ")), name


@pytest.mark.parametrize("module", GENERAL)
def test_the_driver_and_the_schedules_know_no_kind_of_group(module):
    text = (PACKAGE / "_running" / f"{module}.py").read_text("utf-8")
    imports = re.findall(r"^\s*from neurocy\.(\S+)", text, re.M)
    assert [name for name in imports if re.search("point|cable|models", name)] == []


@pytest.mark.parametrize("name", GENERAL_KERNELS)
def test_nor_does_the_time_loop_of_networks(name):
    if not any((PACKAGE / "_core").rglob("*.pyx")):
        pytest.skip("an installed package has no Cython sources")
    path = PACKAGE / "_core" / "schedule" / name
    assert not re.search(r"_core\S*\.(point|cable)", path.read_text("utf-8"))


def test_folders_are_small_and_say_what_they_hold():
    for start in PACKAGE.rglob("__init__.py"):
        names = {p.stem for p in sources(start.parent) if p.parent == start.parent}
        assert len(names - {"__init__"}) <= 15, start.parent
        assert ast.get_docstring(ast.parse(start.read_bytes())), start.parent


def test_every_public_name_has_a_docstring():
    assert {n for n, value in public_objects(nc) if not has_docstring(value)} == set()


def test_results_are_built_by_keyword_so_that_fields_can_be_added():
    kinds = [getattr(nc.analysis, name) for name in nc.analysis.__all__]
    for kind in filter(dataclasses.is_dataclass, [*kinds, nc.automata.History]):
        assert all(field.kw_only for field in dataclasses.fields(kind))


def test_rates_shows_only_its_own_names():
    assert dir(nc.rates) == sorted(nc.rates.__all__)
