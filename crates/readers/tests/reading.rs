//! What the readers accept, make of it, and refuse.

use stablec_core::{Language, VarKind};
use stablec_readers::{
    Format, Parsed, detect, read_aspif, read_dimacs, read_ground_asp, read_smodels,
};
use stablec_text::{InputError, Source, TextReader, parse_number};

type Reader = fn(&Source) -> Result<Parsed, InputError>;

fn text_asp(source: &Source) -> Result<Parsed, InputError> {
    read_ground_asp(std::slice::from_ref(source))
}

fn read(reader: Reader, text: &str) -> Parsed {
    reader(&Source::new("f", text)).unwrap()
}

fn names(parsed: &Parsed) -> Vec<&str> {
    parsed.model.annotations.vars.iter().map(|info| info.name.as_deref().unwrap_or("")).collect()
}

#[test]
fn formats_are_told_by_content_before_name() {
    let long_preamble = "c a comment\n".repeat(20_000) + "p cnf 1 0\n";
    for (name, text, format) in [
        ("-", long_preamble.as_str(), Format::Cnf),
        ("x.pl", "\np cnf 2 1\n1 2 0\n", Format::Cnf),
        ("x.cnf", "1 2 0\n", Format::Cnf),
        ("x.lp", "asp 1 0 0\n0\n", Format::Aspif),
        ("-", "3 1 2 0 0\n0\n", Format::Smodels),
        ("-", "c note\nnnf 1 0 0\nA 0\n", Format::Circuit),
        ("-", "o 1 0\n", Format::Circuit),
        ("-", "stablec-job 1\n{}", Format::Job),
        ("x.lp", "c :- d.\n0.5::d.", Format::ProbLog),
        ("-", "a. query(a).", Format::ProbLog),
        ("x.pl.gz", "a :- not b.", Format::ProbLog),
        ("x.pl", "b.\n% 0.5::a.\n1 {a} 1.", Format::Asp),
        ("-", "p(\"a::b\"). a :- not b.", Format::Asp),
        ("x.lp", "query(a).", Format::Asp),
        ("-", "%* After\n0.5::a.\n*% {a}.", Format::Asp),
        ("-", "%*\np cnf 1 0\n*%\na.", Format::Asp),
        ("-", "%*\n1 2 3\n*%\na.", Format::Asp),
        ("-", "1\n{ a; b }\n1. % one", Format::Asp),
        ("-", "#script (python)\nx = [1][::2]\n#end.", Format::Asp),
        ("-", "p(\"\\\"::\").", Format::Asp),
        ("-", "q(X') :- p(X', \"'::\").", Format::Asp),
        ("-", "%*****\n0.5::a.\n%*****\n", Format::ProbLog),
        ("-", "#!/usr/bin/env problog\nquery(a).", Format::ProbLog),
        ("-", "p('\\'. {'). query(a).", Format::ProbLog),
        ("-", "%*****\np cnf 1 0\n", Format::Cnf),
        ("-", "p wcnf 1 0\n", Format::Cnf),
        ("-", "rain:0.3. wet :- rain.", Format::ProbLog),
        ("x.lp", "one : 1/6 ; two : 5/6 :- thrown.", Format::ProbLog),
        ("-", "a : 1..2 = X ; b : 1 < 2 :- c.", Format::Asp),
    ] {
        let mut reader = TextReader::new(name, text.as_bytes()).unwrap();
        assert_eq!(detect(&mut reader), Ok(format), "{name}: {text:.40}");
        assert_eq!(reader.into_source().unwrap().text(), text);
    }
}

#[test]
fn dimacs_clauses_may_lie_anywhere() {
    let parsed = read(read_dimacs, "p cnf 3 4\n 1\t-2\nc between\n3 0 1 1 0\n0\n-2 2 0\n%\n0\n");
    assert_eq!(
        format!("{:?}", parsed.model.program.clauses()),
        "[[1, -2, 3], [1, 1], [], [-2, 2]]"
    );
    assert!(parsed.warnings.is_empty());
    assert_eq!(read(read_dimacs, "p cnf 1 1\n1 0 -1").warnings.len(), 2);
}

#[test]
fn dimacs_comments_give_weights_projection_and_names() {
    let text = "c 1 Root\nc 3 clauses were removed\nc 4 Root\np cnf 9 0\nc p show 2 1 0\nc p show 2 0\n\
                c p weight -1 1/4 0\nc p weight 2 -3e2 0\nc p weight -2 0 0\n";
    let parsed = read(read_dimacs, text);
    assert_eq!(names(&parsed)[..4], ["Root", "", "", ""]);
    let annotations = parsed.model.annotations;
    assert_eq!(format!("{:?}", annotations.projection), "Some([1, 2])");
    for (info, expected) in annotations.vars.iter().zip([["0.75", "0.25"], ["-300", "0"]]) {
        let weight = info.weight.clone().unwrap();
        assert_eq!([Ok(weight.positive), Ok(weight.negative)], expected.map(parse_number));
    }
    assert_eq!(names(&read(read_dimacs, "c 1 Car\nc 2 Sun roof\np cnf 2 0")), ["Car", "Sun roof"]);
}

#[test]
fn ground_text_is_spelled_as_gringo_spells_it() {
    let text = "%* a %* nested *%\n comment *% { p( 1, f( -2,\"a, \\\"b\" ) ) ; -q }.\n\
                é :- not not -q.  #show p/2. #show -q/0.";
    let parsed = read(text_asp, text);
    assert_eq!(names(&parsed)[..3], ["p(1,f(-2,\"a, \\\"b\"))", "-q", "é"]);
    assert_eq!(parsed.model.annotations.language, Language::Asp);
    assert_eq!(parsed.model.annotations.queries.len(), 2);
}

#[test]
fn aspif_2_names_atoms_and_terms() {
    let text = "asp 2 0 0\n1 1 2 1 2 0 0\n4 0 2 4 \"a \"\n4 1 7 1 t\n4 2 7 2 1 -2\n4 2 7 1 2\n0\n";
    let model = read(read_aspif, text).model;
    let shown: Vec<_> = model.annotations.queries.iter().map(|(text, _)| text).collect();
    assert_eq!(shown, ["\"a \"", "t"]);
    assert_eq!(model.program.rules().len(), 2);
}

#[test]
fn exactly_one_under_a_fact_is_standard_variables_and_clauses() {
    // f.  {a;b;c} :- f.  x :- 1{a;b;c}.  y :- 2{a;b;c}.  z :- x, not y.  :- f, not z.
    let text = "asp 1 0 0\n1 0 1 1 0 0\n1 1 3 2 3 4 0 1 1\n1 0 1 5 1 1 3 2 1 3 1 4 1\n\
                1 0 1 6 1 2 3 2 1 3 1 4 1\n1 0 1 7 0 2 5 -6\n1 0 0 0 2 1 -7\n0\n";
    let program = read(read_aspif, text).model.program;
    assert_eq!(
        program.vars().map(|var| program.kind(var)).collect::<Vec<_>>(),
        [VarKind::Standard; 3]
    );
    assert_eq!(format!("{:?}", program.clauses()), "[[-1, -2], [-1, -3], [-2, -3], [1, 2, 3]]");
}

#[test]
fn long_disjunctions_and_bounds_stay_linear() {
    let atoms: Vec<String> = (1..=5000).map(|atom| atom.to_string()).collect();
    let (heads, terms) = (atoms.join(" "), atoms.join(" 1 "));
    let text = format!("asp 1 0 0\n1 0 5000 {heads} 0 0\n1 0 0 1 3 5000 {terms} 1\n0\n");
    let program = read(read_aspif, &text).model.program;
    assert!(program.rules().len() + program.clauses().items().len() < 20 * 5000);
}

#[test]
fn a_minimize_statement_is_never_dropped_in_silence() {
    for (reader, text) in [
        (read_aspif as Reader, "asp 1 0 0\n2 0 1 1 1\n0\n"),
        (read_smodels, "6 0 1 0 2 1\n0\n0\nB+\n0\nB-\n0\n1\n"),
    ] {
        assert!(read(reader, text).warnings[0].cause().contains("minimize"));
    }
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let deep = format!("p{}", "(".repeat(1_000_000));
    let cases: [(Reader, &str, usize, &str); _] = [
        (read_dimacs, "p cnf 4000000000 1\n", 1, "over the limit"),
        (read_dimacs, "p cnf 2 2\n1 0\n", 1, "cut off"),
        (read_dimacs, "p cnf 2 1\n1 3 0\n", 2, "from -2 to 2"),
        (read_dimacs, "c\n1 2 0\n", 2, "header"),
        (read_dimacs, "p cnf 1 0\nc p weight 1 1e999999999 0\n", 2, "exponent"),
        (read_dimacs, "p cnf 1 0\nc p weight 1 3 0\n", 2, "literal -1 too"),
        (read_dimacs, "p cnf 1 0\nc p weight 1 0,5 0\n", 2, "such as 0.25"),
        (read_dimacs, "p cnf 2 0\nc weights 0.5 0.5 1\n", 2, "expected 4 weights"),
        (read_dimacs, "p cnf 1 0\nc MUST MULTIPLY BY many\n", 2, "such as 0.25"),
        (read_dimacs, "p wcnf 3 1\n2 1 3 0\n", 1, "MaxSAT"),
        (read_dimacs, "p dnf 2 1\n1 2 0\n", 1, "`p dnf`"),
        (read_dimacs, "p cnf 2 1\nx1 2 0\n", 2, "XOR"),
        (read_dimacs, "p cnf 2 1\na 1 0\n1 2 0\n", 2, "quantifiers"),
        (read_dimacs, "p cnf 1 0\nc p quantify 1 0\n", 2, "`c p quantify`"),
        (read_aspif, "asp 1 0 0\n1 0 1 1 0 0\n", 2, "cut off"),
        (read_aspif, "asp 1 0 0\n1 0 2000000000 1\n0\n", 2, "too short"),
        (read_aspif, "asp 1 0 0\n4 9 a 0\n0\n", 2, "length"),
        (read_aspif, "asp 3 0 0\n0\n", 1, "version of aspif from 1 to 2"),
        (read_aspif, "asp 2 0 0 symbols\n0\n", 1, "the tag `symbols`"),
        (read_aspif, "asp 2 0 0\n4 2 0 0\n0\n", 2, "no name"),
        (read_aspif, "asp 1 0 0\n9 0 1 2\n0\n", 2, "theory atoms"),
        (read_aspif, "asp 1 0 0 incremental\n0\n0\n", 3, "several solving steps"),
        (read_aspif, "asp 1 0 0\n1 0 0 1 1 1 1 -1\n0\n", 2, "a weight from 0"),
        (read_smodels, "1 2 1 2 3\n", 1, "negative literals"),
        (read_smodels, "0\n0\nB+\n0\n", 4, "B-"),
        (text_asp, "a.\nb :- a", 2, "expected `.`"),
        (text_asp, "a.\np(007).", 2, "ground term"),
        (text_asp, &deep, 1, "deeper than the limit"),
    ];
    for (reader, text, line, cause) in cases {
        let error = reader(&Source::new("f", text)).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
}
