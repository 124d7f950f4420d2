//! The metadata file, and the pair on disk.

#[path = "../../core/tests/support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};

use num_rational::BigRational;
use stablec_core::{Circuit, Language, Var, VarInfo, Weight};
use stablec_format::{CircuitFile, Format, Metadata, Part, load, metadata_path, save};
use support::*;

/// Every release must open this pair. Never change it.
fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/circuits/version-1.nnf")
}

fn version_1() -> (Circuit, Metadata) {
    let CircuitFile { circuit, metadata, .. } = load(&fixture(), None).unwrap();
    (circuit, metadata.unwrap())
}

fn unnamed(var_count: usize) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.annotations.vars = vec![VarInfo::default(); var_count];
    metadata
}

#[test]
fn opens_version_1() {
    let (circuit, Metadata { annotations, search, program_variables, .. }) = version_1();
    let var = Var::from_index;
    assert_eq!((models(&circuit).len(), circuit.groups().items()), (4, &[var(1), var(2)][..]));
    assert_eq!(annotations.language, Language::ProbLog);
    assert_eq!(annotations.vars[0].name.as_deref(), Some("rain"));
    assert_eq!(annotations.vars[1].head.as_deref(), Some("sprinkler('été')"));
    let weight = Weight { positive: "3/10".parse().unwrap(), negative: "7/10".parse().unwrap() };
    assert_eq!((&annotations.vars[0].weight, &annotations.vars[3].weight), (&Some(weight), &None));
    assert_eq!(annotations.queries[1], ("\\+rain".into(), var(0).negative()));
    assert_eq!(annotations.evidence, [var(3).positive()]);
    assert_eq!(program_variables.unwrap(), [0, 1, 2, 4].map(var));
    assert_eq!(search.unwrap().decisions, 2);
}

#[test]
fn everything_survives_saving_in_either_format() {
    let (circuit, mut metadata) = version_1();
    let (circuit, tiny) = (circuit.widened_to(5), BigRational::from_integer(10.into()).pow(-6000));
    let mut unused = VarInfo::default();
    unused.weight = Some(Weight { negative: -tiny.recip(), positive: tiny });
    metadata.annotations.vars.push(unused);
    metadata.annotations.projection = Some(vec![Var::from_index(3)]);
    metadata.program_variables = None;
    metadata.fixed_evidence = metadata.annotations.evidence.clone();
    metadata.cube = vec![Var::from_index(0).negative()];
    metadata.part = Some(Part::new("s", 1, 2));
    metadata.projected = true;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.nnf");
    for format in [Format::C2d, Format::D4] {
        save(&path, &circuit, format, Some(&metadata)).unwrap();
        let file = load(&path, None).unwrap();
        assert_eq!(
            (models(&file.circuit), file.circuit.groups()),
            (models(&circuit), circuit.groups())
        );
        assert!(file.metadata.as_ref() == Some(&metadata) && !file.variables_guessed);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }
    save(&path, &chain(3), Format::C2d, None).unwrap();
    assert_eq!(load(&path, None).unwrap().metadata, None);
}

#[test]
fn damaged_or_foreign_metadata_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.nnf");
    fs::copy(fixture(), &path).unwrap();
    let good = fs::read_to_string(metadata_path(&fixture())).unwrap();
    for (old, new, message) in [
        ("\"checksum\": \"", "\"checksum\": \"0", "belongs to another circuit"),
        ("\"format_version\": 1", "\"format_version\": 4", "not 4"),
        ("1,\n  \"checksum\"", "7,\n  \"hash\"", "not 7"),
        ("}\n}", "", "damaged metadata"),
        ("[[2, 3]]", "[[2, 2]]", "disjoint"),
        ("[[2, 3]]", "[[2, -3]]", "-3 is not a variable"),
        ("[4]", "[5]", "5 is not a literal"),
        ("3/10", "3/0", "variable 1: a weight must be"),
        ("3/10", "1e999999999", "variable 1: a weight must be"),
        ("\"wet\"", "\"rain\"", "two variables are called rain"),
        ("[1, 2, 3, 5]", "[1]", "program_variables"),
        ("\"part\": null", r#""part": {"split": "s", "index": 2, "count": 2}"#, "no part 2"),
        ("problog", "lisp", "unknown language"),
    ] {
        fs::write(metadata_path(&path), good.replacen(old, new, 1)).unwrap();
        let error = load(&path, None).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains("out.nnf.json"), "{new} gave {error}");
    }
}

#[test]
fn a_save_cut_short_at_any_step_leaves_one_whole_pair() {
    let folder = tempfile::tempdir().unwrap();
    let [path, new] = ["out.nnf", "new.nnf"].map(|name| folder.path().join(name));
    let loaded = || load(&path, None).unwrap().metadata.unwrap().annotations.vars.len();
    save(&path, &chain(2), Format::C2d, Some(&unnamed(2))).unwrap();
    let checksum = save(&new, &chain(3), Format::C2d, Some(&unnamed(3))).unwrap().checksum;

    fs::rename(metadata_path(&new), folder.path().join(format!("out.nnf.json.{checksum}")))
        .unwrap();
    assert_eq!(loaded(), 2);
    fs::rename(&new, &path).unwrap();
    assert_eq!(loaded(), 3);
    fs::remove_file(metadata_path(&path)).unwrap();
    assert_eq!(loaded(), 3);
}

#[test]
fn a_failed_save_keeps_the_earlier_circuit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.nnf");
    save(&path, &chain(2), Format::C2d, None).unwrap();
    let earlier = fs::read(&path).unwrap();
    fs::create_dir(metadata_path(&path)).unwrap();
    assert!(save(&path, &chain(3), Format::C2d, Some(&unnamed(3))).is_err());
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (earlier, 2));

    let mut full = [0; 10];
    assert!(stablec_format::write(&chain(3), Format::C2d, &mut full[..]).is_err());
}
