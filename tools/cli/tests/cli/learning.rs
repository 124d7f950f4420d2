//! `learn`: its files of examples, its output and its messages.

use crate::Folder;

#[test]
fn a_table_and_evidence_give_the_same_program_which_can_be_asked() {
    let folder = Folder::new();
    folder.fails("query alarm.pl", 1, "run `stablec learn");
    let learnt = folder.json("learn alarm.pl nights.csv -o learnt.pl");
    assert_eq!(folder.json("learn alarm.pl nights.ev"), learnt);
    assert_eq!(folder.ok("learn alarm.pl nights.ev -o -"), folder.read("learnt.pl"));
    assert_eq!(folder.json("learn alarm.pl nights.ev -o -")["program"], folder.read("learnt.pl"));
    assert!(folder.read("learnt.pl").starts_with("% How often"));
    let asked = folder.json("query learnt.pl")["probabilities"]["burglary"].as_f64().unwrap();
    assert!((asked - learnt["parameters"]["burglary"].as_f64().unwrap()).abs() < 1e-12);

    let twice = folder.json("learn alarm.pl nights.csv nights.ev");
    let likelihood = |run: &serde_json::Value| run["log_likelihood"].as_f64().unwrap();
    assert!((likelihood(&twice) - 2.0 * likelihood(&learnt)).abs() < 1e-7);
}

#[test]
fn evidence_comes_in_all_of_problogs_forms() {
    let folder = Folder::new();
    folder.write("coins.pl", "t(_)::heads(_).");
    let examples = "% three heads\r\nevidence(heads(1)). observe(heads('a')).\r\nevidence( heads(2) , true ).\r\n\
                    -----\n--- empty\n\
                    evidence(\\+heads(1)).\nevidence(heads(3),none).\nevidence(heads(4),None).\n---\n\
                    /*\nevidence(heads(1)).\n*/ evidence(heads(2),\n  false).\n ---\n\
                    evidence(heads(N),false) :- between(1,3,N).";
    let run = folder.pipe(examples, "learn coins.pl -");
    assert_eq!(run.err, "");
    assert!(run.ok().starts_with("heads(_): 0.375\n% log-likelihood -5.2925059"));
}

#[test]
fn an_impossible_example_is_skipped_by_name() {
    let folder = Folder::new();
    folder.write("odd.csv", "burglary,storm,alarm\nyes,no,yes\nno,no,yes\nno,yes,no\n");
    let run = folder.pipe("", "learn alarm.pl odd.csv --json");
    assert!(run.err.starts_with("warning: odd.csv:3: example 2 is impossible"), "{}", run.err);
    assert!(run.ok().contains("\"skipped_examples\":1"));
}

#[test]
fn bad_examples_are_refused_at_their_line() {
    let folder = Folder::new();
    for (examples, cause) in [
        ("evidence(alarm).\n---\n\nevidence(alarm\n", "<stdin>:4:1: this bracket"),
        (
            "evidence(storm).\n---\nevidence(alarm,ture).",
            "<stdin>:3:1: expected true, false or none",
        ),
        ("evidence(storm).\n---\nevidence(X).", "<stdin>:3:1: only a ground atom"),
        ("evidence(storm).\nevidence(alrm).", "<stdin>:2: alrm: unknown predicate alrm/0; did you"),
        ("storm,alrm\n1,0\n", "<stdin>:1: alrm: unknown predicate"),
        ("storm,Alarm\n1,0\n", "<stdin>:1: Alarm: only a ground atom"),
        ("storm,alarm\n1,0\n1,0.5\n", "<stdin>:3: alarm: `0.5` is not true, false or empty"),
        ("storm,alarm\n1,0\n1,maybe\n", "<stdin>:3: alarm: `maybe` is not true, false or empty"),
        ("", "there is no example"),
    ] {
        folder.pipe(examples, "learn alarm.pl - -o learnt.pl").fails(1, cause);
    }
    assert!(!folder.path("learnt.pl").exists());
    let run = folder.pipe("evidence(storm).\nevidnce(alarm).", "learn alarm.pl -");
    assert!(run.err.contains("evidnce/1 in this example is no evidence"), "{}", run.err);
    folder.fails("learn alarm.pl nights.csv -o alarm.pl", 1, "it is an input");
    folder.fails("learn bicycle.cnf nights.csv", 1, "only a ProbLog program");
    folder.fails("learn alarm.pl nights.csv --prior nan", 2, "0 or more");
    folder.fails(
        "learn alarm.pl nights.csv --restarts 999999999999 --timeout 0.3",
        3,
        "out of time",
    );
}
