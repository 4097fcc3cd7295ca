"""Checks that no files or folders of the library import each other in a circle, and that the diagram is true.

An import counts against the file that defines the item, whichever `mod.rs` passes it on. Tests do not count.
"""

import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
SOURCE = PROJECT / "src"
USE = re.compile(r"^\s*(pub(?:\([\w :]+\))? )?use ([^;]+);", re.MULTILINE)


def library_code():
    """The code of each module, by its path, without comments and tests."""
    modules = {}
    for file in sorted(SOURCE.rglob("*.rs")):
        parts = file.relative_to(SOURCE).with_suffix("").parts
        if parts[0] in ("bin", "testing") or parts[-1].endswith("tests"):
            continue
        code = file.read_text().split("#[cfg(test)]\nmod tests {")[0]
        code = re.sub(r"#\[cfg\(test\)\]\n[^;{]*(\{[^;]*\})?;", "", code)
        code = re.sub(r'"(?:[^"\\\n]|\\.)*"|//.*', "", code)
        modules[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = code
    return modules


def flattened(tree):
    """The paths of `a::{b, c::d}`."""
    innermost = re.compile(r"([\w:]*)\{([^{}]*)\}")
    tree = re.sub(r"\s+as\s+\w+|\s", "", tree)
    while "{" in tree:
        tree = innermost.sub(lambda group: ",".join(group[1] + leaf for leaf in group[2].split(",") if leaf), tree)
    return [path.removesuffix("::self").split("::") for path in tree.split(",")]


def definition(modules, module, path):
    """The module that defines what `path` means within `module`. None for other crates."""
    first, *rest = path
    if first == "crate":
        inner = ()
    elif first == "super":
        inner = module[:-1]
    elif (*module, first) in modules:
        inner = (*module, first)
    else:
        return None
    if not rest:
        return inner
    if found := definition(modules, inner, rest):
        return found
    for _, tree in USE.findall(modules[inner]):
        for passed_on in flattened(tree):
            if passed_on[-1] == rest[0] and len(passed_on) > 1:
                return definition(modules, inner, passed_on + rest[1:])
    return inner


def file_imports(modules):
    imports = defaultdict(set)
    for module, code in modules.items():
        body = USE.sub("", code)
        paths = [path.split("::") for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", body)]
        for visibility, tree in USE.findall(code):
            for path in flattened(tree):
                members = re.findall(rf"(?<![\w:]){path[-1]}::(\w+)", body)
                if members:
                    paths += [[*path, member] for member in members]
                elif not visibility or re.search(rf"(?<!mod )\b{path[-1]}\b", body):
                    paths.append(path)
        imports[module] = {definition(modules, module, path) for path in paths} - {None, module}
    return imports


def imports_at_depth(imports, depth):
    """The imports between folders of this depth, and the files beside them."""
    merged = defaultdict(set)
    for module, others in imports.items():
        merged[module[:depth]] |= {other[:depth] for other in others} - {module[:depth]}
    return merged


def circles(imports):
    for depth in range(1, max(map(len, imports)) + 1):
        try:
            graphlib.TopologicalSorter(imports_at_depth(imports, depth)).prepare()
        except graphlib.CycleError as error:
            yield "import circle: " + " -> ".join("::".join(module) for module in reversed(error.args[1]))


def faults_of_diagram(imports):
    """Each module must stand in the diagram, in a row above all that it imports."""
    diagram = (PROJECT / "docs/architecture.md").read_text().split("```text\n")[1].split("```")[0]
    rows = [line.split("|")[-1].split() for line in diagram.splitlines()]
    row_of = {name: number for number, names in enumerate(rows) for name in names}
    folders = {
        module[0]: {other[0] for other in others} for module, others in imports_at_depth(imports, 1).items() if module
    }
    for name in sorted(row_of.keys() ^ folders.keys()):
        yield f"`{name}` is in only one of the diagram and the source"
    for name, others in folders.items():
        for other in sorted(others):
            if name in row_of and other in row_of and row_of[other] <= row_of[name]:
                yield f"`{name}` imports `{other}`, which is not below it in the diagram"


if __name__ == "__main__":
    imports = file_imports(library_code())
    sys.exit("\n".join([*circles(imports), *faults_of_diagram(imports)]) or 0)
