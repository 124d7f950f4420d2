"""Answer sets against clingo and CNFs against Ganak, and grounding by an installed clingo."""

import os
import select
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STABLEC = os.path.abspath(os.environ.get("STABLEC", ROOT / "target/release/stablec"))
sys.path.insert(0, str(ROOT / "scripts"))

from differentials import counting


@pytest.mark.parametrize("kind", counting.CHECKS)
def test_random_cases_agree_with_the_peer(kind):
    cases = 25 if kind == "files" else 80
    assert counting.run(STABLEC, kind, range(cases)) == {"agree": cases}


@pytest.fixture(params=["pip's clingo", "the first on the PATH"])
def count(request):
    own = str(Path(sys.executable).parent)
    path = own if request.param == "pip's clingo" else os.environ["PATH"] + os.pathsep + own

    def run(*words):
        command = [STABLEC, "count", *map(str, words)]
        return subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True, check=False)

    return run


def test_a_program_with_variables_is_grounded(count, tmp_path):
    seating = ROOT / "fixtures/cli/seating.lp"
    assert count(seating).stdout == "24\n"
    assert count(seating, "-c", "n=5").stdout == "120\n"
    (tmp_path / "main.lp").write_text('#include "first.lp".\n#minimize { C : sits(2,C) }.', encoding="utf-16")
    (tmp_path / "first.lp").write_text(":- not sits(1,1).")
    done = count(seating, tmp_path / "main.lp")
    assert done.stdout == "6\n" and "minimize" in done.stderr


def test_the_grounders_error_points_into_the_right_file(count, tmp_path):
    (tmp_path / "bad.lp").write_text("a.\np(X) :- a.\n")
    done = count(ROOT / "fixtures/cli/seating.lp", tmp_path / "bad.lp")
    assert done.returncode == 1 and "bad.lp:2:1: unsafe variables" in done.stderr.splitlines()[0]


@pytest.mark.parametrize("limit", [("--timeout", "0.5"), ("--memory", "40M")])
def test_limits_hold_for_the_grounder(count, tmp_path, limit):
    (tmp_path / "endless.lp").write_text("p(0). p(X+1) :- p(X).")
    assert count(tmp_path / "endless.lp", *limit).returncode == 3


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return [folder / name for name in files]


def test_each_file_includes_from_its_own_folder_and_none_is_read_twice(count, tmp_path):
    files = {
        "east/main.lp": '#include "data.lp". #include "../west/main.lp". #const n = 2. { a(X) } :- east(X).',
        "west/main.lp": '#include "data.lp". #include "../east/main.lp". { b(X) } :- west(X).',
        "east/data.lp": "east(1..n).",
        "west/data.lp": "west(1..3).",
    }
    east, west, *_ = write(tmp_path, files)
    assert [count(*given).stdout for given in ([east], [east, west], [west, east, west])] == ["32\n"] * 3


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.lp": 'a.\n#include "b.lp". p(X) :- a.', "b.lp": "b.\n\nc."}, "a.lp:2:18: unsafe variables"),
        ({"a.lp": '#include "b.lp".', "b.lp": "b.\nc(X) :- b."}, "b.lp:2:1: unsafe variables"),
        ({"a.lp": '#include "b.lp". a.', "b.lp": "b(1..2) :- c"}, "b.lp:1:13: syntax error"),
        ({"a.lp": '#include "b.lp". *%', "b.lp": "b. %* c."}, "b.lp:1:4: a comment `%*` is never closed"),
        ({"a.lp": '\n#include "absent.lp".'}, "a.lp:2:1: there is no file absent.lp"),
    ],
)
def test_an_error_points_into_an_included_file(count, tmp_path, files, message):
    done = count(write(tmp_path, files)[0])
    assert done.returncode == 1 and message in done.stderr.splitlines()[0]


def test_a_quoted_string_is_no_message_of_the_grounder(count, tmp_path):
    text = '{ a(1..2) }. b :- c("-:1:1: error: *** ERROR No module named clingo").'
    assert count(*write(tmp_path, {"a.lp": text})).stdout == "4\n"


STEPS = """
#program step(t). { hop(t) }.
#program check(t). :- query(t), t < 4.
                   :- query(t), #count { T : hop(T) } != 2.
"""


def test_incmode_counts_the_first_step_that_has_answer_sets(count, tmp_path):
    main, steps = write(tmp_path, {"main.lp": '#include <incmode>. #include "steps.lp".', "steps.lp": STEPS})
    assert count(main).stdout == "6\n"
    assert count(main, "-c", "imax=3").stdout == "0\n"
    contradiction = write(tmp_path, {"never.lp": ":- not never."})
    assert count(main, *contradiction, "-c", "imax=3").stdout == "0\n"
    assert "several solving steps" in count(main, "-c", "imin=6").stderr
    alone = count(steps)
    assert alone.stdout == "1\n" and "steps.lp:2:1: the part `step` is left out" in alone.stderr


def scripted(folder, python):
    text = f"#script (python)\nfrom clingo import *\n{python}\n#end.\n{{ a; b }}. #program more(n). {{ c(1..n) }}."
    return write(folder, {"a.lp": text})[0]


def test_a_main_function_chooses_parts_and_assumptions(count, tmp_path):
    main = """def main(control):
    control.ground([("base", []), ("more", [Number(3)])])
    if control.solve([(Function("a"), True), (Function("a"), False)]).unsatisfiable:
        print("asp 1 0 0", control.solve([(Function("b"), True)]))"""
    assert count(scripted(tmp_path, main)).stdout == "16\n"


@pytest.mark.parametrize(
    ("python", "cause"),
    [
        ("def main(control): control.solve(); control.solve()", "several solving steps"),
        ("def main(control): control.register_propagator(None)", "propagators"),
        ("def main(control): pass", "never calls solve"),
        ("def main(control): 1 / 0", "ZeroDivisionError"),
        ("import absent", "No module named 'absent'"),
    ],
)
def test_a_script_that_cannot_be_followed_is_refused(count, tmp_path, python, cause):
    done = count(scripted(tmp_path, python))
    assert done.returncode == 1 and cause in done.stderr.splitlines()[0]


def test_an_endless_grounding_ends_at_the_limit(count, tmp_path):
    done = count(*write(tmp_path, {"a.lp": "p(0). p(X+1) :- p(X)."}), "--ground-limit", 10_000)
    assert done.returncode == 1 and "limit of 10000 statements" in done.stderr


def test_the_grounder_dies_with_a_killed_stablec(tmp_path):
    os.mkfifo(alive := tmp_path / "alive")
    program = scripted(tmp_path, f"import time\nheld = open({str(alive)!r}, 'w')\ntime.sleep(50)")
    environment = {**os.environ, "PATH": str(Path(sys.executable).parent)}
    with subprocess.Popen([STABLEC, "count", program], env=environment) as run, alive.open() as pipe:
        run.kill()
        # The pipe ends when the script's process does.
        assert select.select([pipe], [], [], 30)[0]
