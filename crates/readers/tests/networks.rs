//! The spellings of networks, and what is refused.

use stablec_core::{Language, Model};
use stablec_readers::{Format, NetworkEncoding, Parsed, detect, read_network};
use stablec_text::{InputError, Source, TextReader};

const BIF: &str = include_str!("../../../fixtures/cli/ferry.bif");
const HUGIN: &str = include_str!("../../../fixtures/cli/ferry.net");
const UAI: &str = include_str!("../../../fixtures/cli/magnets.uai");

fn format(text: &str) -> Format {
    detect(&mut TextReader::new("-", text.as_bytes()).unwrap()).unwrap()
}

fn read(texts: &[&str]) -> Result<Parsed, InputError> {
    let sources: Vec<_> = texts.iter().map(|&text| Source::new("f", text)).collect();
    read_network(format(texts[0]), &sources, NetworkEncoding::Rows)
}

fn model(text: &str) -> Model {
    read(&[text]).unwrap().model
}

#[test]
fn every_spelling_gives_the_same_model() {
    let start = &BIF[..BIF.find("probability ( Ferry").unwrap()];
    let table = "table 0 .125 .1 .275 1 .875 1 .875 .9 .725 0 .125;";
    for text in [
        HUGIN.into(),
        HUGIN.replace("net\n{", "class ferry {").replacen('}', "", 1) + "}",
        HUGIN.replace("potential (Tide |)\n{\n  data = (0.5 0.5);", "potential (Tide) {"),
        format!("{start} probability ( \"Ferry\" \"Wind\" \"Tide\" ) {{ {table} }} // Done."),
        BIF.replace("(calm, low)", "/* the rest */ default"),
        BIF.replace("0.5, 0.5", "0.499, 4.99e-1"),
        BIF.replace("discrete [ 2 ]", "discrete[2]").replace("  type", "property \"a; }\"; type"),
    ] {
        assert_eq!(model(&text), model(BIF), "{text}");
    }
}

#[test]
fn a_program_is_not_taken_for_a_network() {
    for text in
        ["network(a).", "node :- a.", "net { a; b }.", "class, other.", "net { a } most :- b."]
    {
        assert_eq!(format(text), Format::Asp, "{text}");
    }
}

#[test]
fn a_row_far_from_1_is_reported_but_uai_is_never_scaled() {
    let scaled = read(&[&BIF.replace("0.5, 0.5", "50, 50")]).unwrap();
    assert!(scaled.warnings[0].cause().contains("Tide sums to 100"));
    let language = |row| model(&format!("BAYES 1 2 1 1 0 2 {row}")).annotations.language;
    assert_eq!(language("0.3 0.7"), Language::BayesianNetwork);
    assert_eq!(language("0.3 0.69"), Language::MarkovNetwork);
}

#[test]
fn a_uai_file_that_may_have_pyagrums_order_of_rows_is_reported() {
    let parsed = read(&["BAYES 3 1 1 1 3 1 0 1 1 3 0 1 2 # Ferry\n1 1 1 1 1 1"]).unwrap();
    assert!(parsed.warnings[0].cause().contains("pyAgrum"));
}

#[test]
fn evidence_comes_in_both_layouts() {
    let observed =
        |text| read(&[UAI, text]).map(|parsed| format!("{:?}", parsed.model.annotations.evidence));
    assert_eq!(observed("2 0 1 2 2").unwrap(), "[2, 7]");
    assert_eq!(observed("1\n2 0 1 2 2").unwrap(), "[2, 7]");
    assert_eq!(observed("0").unwrap(), "[]");
    assert!(observed("2\n1 0 1\n1 2 2").unwrap_err().cause().contains("one case"));
    assert!(observed("1 0 2").unwrap_err().cause().contains("no state 2"));
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let cycle = "probability ( Tide | Ferry ) {\n  default";
    for (text, old, new, line, cause) in [
        (BIF, "[ 3 ]", "[ 4 ]", 5, "declares 4 states"),
        (BIF, "high, low", "low, low", 7, "two states"),
        (BIF, "discrete [ 3 ]", "continuous", 5, "only discrete"),
        (BIF, "0.6, 0.3", "0,6, 0,3", 14, "expected 3 numbers"),
        (BIF, "0.5, 0.5", "0, 0", 16, "sums to 0"),
        (BIF, "0.5, 0.5", "1.5, -0.5", 17, "negative"),
        (BIF, "(calm, low)", "(calm, ebb)", 23, "Tide has no state ebb"),
        (BIF, "(calm, low)", "(calm, high)", 23, "twice"),
        (BIF, "(calm, low) 0.125, 0.875;", "", 26, "lacks a row"),
        (BIF, "( Tide )", "( Moon )", 16, "no variable Moon"),
        (BIF, "probability ( Tide ) {\n  table", cycle, 7, "its own ancestor"),
        (BIF, "0.125;\n}", "0.125;", 25, "cut off"),
        (HUGIN, "discrete node", "decision", 15, "decision nodes"),
        (HUGIN, "data = (0.5 0.5)", "model_data = (Uniform(0, 1))", 23, "expressions"),
        (HUGIN, "potential (Tide |)\n{\n  data = (0.5 0.5);\n}", "", 11, "Tide has no table"),
        (UAI, "2 2 3", "2 2 4000000000", 3, "limit"),
        (UAI, "\n4\n", "\n5\n", 12, "has 4 entries"),
        (UAI, "2 1 2\n", "2 1 1\n", 16, "lists 1 twice"),
        (UAI, "0.5 1 2", "0.5 1 2 9", 18, "the end"),
    ] {
        let error = read(&[&text.replace(old, new)]).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{new}: {error}");
    }
}
