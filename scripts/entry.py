"""Hands a command line to one of the modules of a package, each of which has a `main`."""

import argparse
import ast
import importlib
import sys
from pathlib import Path


def summary(path: Path) -> str:
    """The first line of a module's docstring. The module is not imported, as its peers may be missing."""
    return (ast.get_docstring(ast.parse(path.read_text())) or "").partition("\n")[0]


def dispatch(package: str, description: str | None) -> int:
    folder = Path(__file__).parent / package
    paths = {path.stem: path for path in sorted(folder.glob("[!_]*.py"))}
    parser = argparse.ArgumentParser(
        description=description,
        epilog="\n".join(f"  {name:14}{summary(path)}" for name, path in paths.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", choices=paths, metavar="NAME", help="one of those below")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    sys.argv[0] += f" {options.name}"
    status: int = importlib.import_module(f"{package}.{options.name}").main(options.arguments)
    return status
