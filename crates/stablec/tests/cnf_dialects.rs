//! The lines by which each tool's CNFs say what is to be counted.

use stablec::{BigRational, Input, Options, Question};

/// The count and the weighted count of `1 ∨ 2` over three variables, and whether there is a warning.
fn counts(header: &str, lines: &str, project: bool) -> (String, String, bool) {
    let (question, mut options) = (Question::default(), Options::default());
    options.project = project;
    let input = Input::text("input", format!("p {header} 3 1\n1 2 0\n{lines}\n"));
    let opened = stablec::open(&[input], &question, &options).unwrap();
    let warns = !opened.warnings().is_empty();
    let mut circuit = opened.compile(&options).unwrap();
    let weighted = circuit.weighted_count::<BigRational>(&question).unwrap();
    (circuit.count(&question).unwrap().to_string(), weighted.to_string(), warns)
}

#[test]
fn each_dialect_gives_its_own_count() {
    for (header, lines, count, weighted, warns) in [
        ("cnf", "c MUST MULTIPLY BY 5 0", "30", "30", false),
        ("cnf", "c MUST MUTIPLY BY 2**3", "48", "48", false),
        ("cnf", "c MUST MULTIPLY BY 0", "0", "0", false),
        ("cnf", "c p weight 3 0.5 0\nc MUST MULTIPLY BY 1/6 0", "6", "1/2", false),
        ("cnf", "c weights 0.2 0.8 0.5 0.5 2 3", "6", "3", false),
        ("cnf", "c weights 0.2 0.8 0.5 0.5 2 3 0.5", "6", "3/2", false),
        ("cnf", "w 1 0.2\nw\t2\t0.5\nw 3 -1", "6", "6/5", false),
        ("cnf", "w 1 0.2", "6", "3/5", true),
        ("cnf", "w 1 2\nw -1 3", "6", "14", false),
        ("wcnf", "w 1 0.5 0", "6", "4", false),
        ("pcnf", "vp 1 3 0", "4", "4", false),
        ("wpcnf", "vp 1 0\nw 1 2\nw -1 3", "2", "5", false),
        ("cnf", "c ind 1 0", "6", "6", true),
        ("cnf", "c t pmc\nc ind 1 0", "2", "2", false),
        ("cnf", "c t pmc", "6", "6", true),
        (
            "cnf",
            "c weights are absent\nc ind sets too\nc MUST be so\n% so is this",
            "6",
            "6",
            false,
        ),
        ("cnf", "%\n0\nc p show 1 0", "2", "2", false),
    ] {
        assert_eq!(counts(header, lines, false), (count.into(), weighted.into(), warns), "{lines}");
    }
}

#[test]
fn a_sampling_set_is_the_projection_when_one_is_asked_for() {
    assert_eq!(counts("cnf", "c ind 1 0\nc ind 2 0", true), ("3".into(), "3".into(), false));
    assert_eq!(counts("cnf", "c ind 1 0\nc p show 1 3 0", true), ("4".into(), "4".into(), true));
}

#[test]
fn the_weight_of_a_variable_that_the_shown_ones_determine_counts() {
    let lines = "-1 -2 0\nc p show 1 0\nc p optshow 1 2 0\nc p weight 2 2 0\nc p weight -2 5 0";
    assert_eq!(counts("cnf", lines, false).1, "7");
}
