"""Ground the program on standard input with the Python package clingo, and print it as aspif.

The arguments are `plain`, `script` or `incmode`, and then options for clingo. A program with a
main loop, its own or incmode's, is solved for one model at each step, because the loop may depend
on the result. All steps are printed, and the last is the one to count. Messages have gringo's form.
"""

from __future__ import annotations

import itertools
import os
import sys
from typing import Any

NO_CLINGO = 77
NO_ANSWER_SET = 20
MAX_STEPS = 10_000

sys.path[:] = filter(None, sys.path)
try:
    import clingo
    import clingo.script
except ImportError:
    sys.exit(NO_CLINGO)


class Refusal(BaseException):
    """The program has no one set of answer sets to count. No script catches this by accident."""


class Steps(clingo.Control):
    """Allows one step that has answer sets, the last, and nothing that aspif cannot record."""

    steps = 0
    has_models = False

    def solve(self, *arguments: Any, on_finish: Any = None, **options: Any) -> Any:
        settings: Any = self.configuration.solve
        if self.has_models:
            raise Refusal("several solving steps are not supported if one before the last has answer sets")
        if self.steps == MAX_STEPS:
            raise Refusal(f"there is no answer set within the limit of {MAX_STEPS} solving steps")
        if settings.enum_mode not in ("auto", "bt", "record"):
            raise Refusal(f"the enumeration mode {settings.enum_mode} is not supported")
        # Until the search has ended, there may be some.
        self.steps, self.has_models = self.steps + 1, True
        settings.models = "1"

        def finished(result: clingo.SolveResult) -> None:
            self.has_models = not result.unsatisfiable
            if on_finish:
                on_finish(result)

        options["on_finish"] = finished
        return super().solve(*arguments, **options)

    def register_propagator(self, _propagator: object) -> None:
        raise Refusal("propagators are not supported")


def incmode(control: Steps) -> None:
    least, most, stop = (control.get_const(name) for name in ("imin", "imax", "istop"))
    wanted = str(stop or "SAT").strip('"')
    control.add("check", ["t"], "#external query(t).")
    for step in range(most.number) if most else itertools.count():
        now = [clingo.Number(step)]
        if step > 0:
            control.release_external(clingo.Function("query", [clingo.Number(step - 1)]))
        control.ground([("check", now), ("step", now) if step > 0 else ("base", [])])
        control.assign_external(clingo.Function("query", now), True)
        outcome = "SAT" if control.solve().satisfiable else "UNSAT"
        if outcome == wanted and step + 1 >= (least.number if least else 0):
            break


def run_scripts(mode: str, options: list[str]) -> int:
    # What scripts print is to mix with neither the program nor the messages.
    program, messages = os.dup(1), os.dup(2)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    sys.path.append(os.getcwd())
    clingo.script.enable_python()

    def tell(message: str) -> None:
        os.write(messages, f"{message.rstrip()}\n\n".encode(errors="replace"))

    try:
        control = Steps(options, logger=lambda _code, message: tell(message))
        control.load("-")
        main = getattr(sys.modules["__main__"], "main", incmode if mode == "incmode" else None)
        main = main if callable(main) else None
        control.register_backend(clingo.BackendType.Aspif, f"/dev/fd/{program}", replace=not main)
        if main:
            main(control)
        else:
            control.ground([("base", [])])
            control.solve()
        if not control.steps:
            raise Refusal("the main function never calls solve, so there are no answer sets to count")
    except Refusal as refusal:
        tell(f"<main>: error: {refusal}")
        return 1
    except Exception as error:  # noqa: BLE001 - a script can raise anything
        text = str(error).strip()
        # clingo passes on a traceback, of which the last line has the cause, or a message of its own.
        cause = text.splitlines()[-1] if text.startswith("Traceback") else f"{type(error).__name__}: {text}"
        tell(text if text.startswith("-:") else f"<script>: error: grounding failed: {cause}")
        return 1
    # clingo stops recording a program once its solver has met a contradiction.
    return NO_ANSWER_SET if main and not control.has_models else 0


class Gringo(clingo.Application):
    """Leaves everything to clingo's own main function."""


mode, *options = sys.argv[1:]
if mode == "plain":
    sys.exit(clingo.clingo_main(Gringo(), ["--mode=gringo", "--output=intermediate", *options]))
sys.exit(run_scripts(mode, options) if hasattr(clingo.Control, "register_backend") else NO_CLINGO)
