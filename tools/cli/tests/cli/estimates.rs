//! `estimate`, and the advice at a limit. The answer of `crossing.pl` is one half.

use serde_json::Value;

use crate::Folder;

/// The lower bound, the ends of the interval and the upper bound, which must hold `answer`.
#[track_caller]
fn ends(found: &Value, atom: &str, answer: f64) -> [f64; 4] {
    let interval = &found["interval"][atom];
    let ends = [&found["lower"][atom], &interval[0], &interval[1], &found["upper"][atom]]
        .map(|end| end.as_f64().unwrap());
    assert!([ends[0], ends[1], answer, ends[2], ends[3]].is_sorted(), "{found}");
    ends
}

#[test]
fn an_easy_question_gets_the_answer_of_query() {
    let folder = Folder::new();
    assert_eq!(folder.ok("estimate garden.pl"), folder.ok("query garden.pl") + "% exact\n");
    let found = folder.json("estimate garden.pl -q rain -e sprinkler=true -w rain=1/10");
    let [lower, .., upper] = ends(&found, "rain", 49.0 / 409.0);
    assert!(found["exact"] == true && lower < upper && upper - lower < 1e-9);
}

#[test]
fn a_hard_question_stops_at_the_error_and_never_looks_exact() {
    let folder = Folder::new();
    let found = folder.json("estimate crossing.pl --error 0.02 --timeout 100");
    let [_, low, high, _] = ends(&found, "crossed", 0.5);
    assert!(found["exact"] == false && high - low <= 0.04);
    let text = folder.ok("estimate crossing.pl --error 0.1 --timeout 100 --threads 1");
    assert!(
        ["about 0.", "99% in", "certainly", "% not exact"].iter().all(|words| text.contains(words)),
        "{text}"
    );
}

#[test]
fn unlikely_evidence_on_a_table_costs_no_samples() {
    let alarms = "1e-30::alarm :- crossed. 3e-30::alarm :- \\+crossed. evidence(alarm).";
    let found =
        Folder::new().pipe(alarms, "estimate crossing.pl - --error 0.02 --timeout 100 --json").ok();
    let [_, low, high, _] = ends(&serde_json::from_str(&found).unwrap(), "crossed", 0.25);
    assert!(high - low <= 0.04);
}

#[test]
fn evidence_that_no_sample_meets_leaves_only_bounds() {
    // Scattered nodes are all reached, and yet the grid is not crossed.
    let evidence = "hit :- between(2,30,X), (Y is X * 7 mod 30 + 1 ; Y is X * 11 mod 30 + 1), \\+reach(at(X,Y)).
                    odd :- \\+hit, \\+crossed. evidence(odd).";
    let run = Folder::new()
        .pipe(evidence, "estimate crossing.pl - -q reach(at(20,9)) --timeout 2 --json");
    assert!(run.err.contains("so there are only bounds"), "{}", run.err);
    let found: Value = serde_json::from_str(&run.ok()).unwrap();
    assert!(
        found["probabilities"]["reach(at(20,9))"].is_null()
            && found["upper"]["reach(at(20,9))"] == 1.0
    );
}

#[test]
fn what_is_not_under_problogs_semantics_is_refused_by_name() {
    let folder = Folder::new();
    folder.ok("compile garden.pl -o garden.nnf");
    folder.fails("estimate garden.nnf", 1, "not a circuit");
    folder.fails("estimate bicycle.cnf", 1, "not a CNF");
    folder.fails("estimate garden.pl --semantics credal", 1, "not the credal semantics");
    folder.pipe("MARKOV 1 2 1 1 0 2 1 3", "estimate -").fails(1, "not a Markov network");
    folder
        .pipe("asp 1 0 0\n1 1 1 1 0 0\n4 1 a 1 1\n0\n", "estimate -")
        .fails(1, "not an answer set program");
    folder
        .pipe("0.5::a. evidence(a). evidence(b, false). b :- a. query(a).", "estimate -")
        .fails(1, "the evidence is impossible");
    folder.fails("estimate garden.pl --error 0", 2, "above 0");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_what_is_known() {
    let folder = Folder::new();
    let child = folder.command("estimate crossing.pl --timeout 1000 --json").spawn().unwrap();
    let catches_it = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        // The handler of SIGTERM is the last to be installed.
        u64::from_str_radix(mask.trim(), 16).unwrap() >> 14 & 1 == 1
    };
    while !catches_it() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    ends(&serde_json::from_slice(&output.stdout).unwrap(), "crossed", 0.5);
}

#[test]
fn a_limit_says_what_is_hard_and_what_to_try() {
    let folder = Folder::new();
    for verb in ["query", "compile -o out.nnf"] {
        let run =
            folder.pipe("0.5::coin. query(coin).", &format!("{verb} crossing.pl - --timeout 2"));
        run.fails(3, "out of time");
        for words in [
            "the width is about",
            "atoms of reach/1",
            "the query crossed depends",
            "-q 'coin'",
            "stablec estimate",
        ] {
            assert!(run.err.contains(words), "{}", run.err);
        }
    }
}
