"""Hands a command line to one of the modules of a package, each of which has a `main`."""

import argparse
import ast
import importlib
import sys
from pathlib import Path

# These commands are links to an entry, and stand for one of its modules.
ALIASES = {
    "bench_evaluator.py": "evaluator",
    "bench_grounder.py": "grounder",
    "bench_plugin.py": "plugin",
    "bench_split.py": "splitting",
    "compare.py": "reliability",
    "compare_counters.py": "counters",
    "differential_counting.py": "counting",
    "paper.py": "paper",
}


def summary(path: Path) -> str:
    """The first line of a module's docstring. The module is not imported, as its peers may be missing."""
    return (ast.get_docstring(ast.parse(path.read_text())) or "").partition("\n")[0]


def dispatch(package: str, description: str | None, default: str | None = None) -> int:
    """Runs the module that the command line names, or else `default`."""
    folder = Path(__file__).parent / package
    paths = {path.stem: path for path in sorted(folder.glob("[!_]*.py"))}
    parser = argparse.ArgumentParser(
        description=description,
        epilog="\n".join(f"  {name:14}{summary(path)}" for name, path in paths.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", choices=paths, metavar="NAME", help="one of those below")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    words = sys.argv[1:]
    if alias := ALIASES.get(Path(sys.argv[0]).name):
        words.insert(0, alias)
    elif default and (not words or (words[0].startswith("-") and words[0] not in ("-h", "--help"))):
        words.insert(0, default)
    options = parser.parse_args(words)
    if not alias:
        # For the usage line of the module.
        sys.argv[0] += f" {options.name}"
    status: int = importlib.import_module(f"{package}.{options.name}").main(options.arguments)
    return status
