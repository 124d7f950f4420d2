//! Queries that are too wide for one root.

use serde_json::Value;

use crate::Folder;

const PAIRS: &str = "0.5::up(N) :- between(1,28,N). both(A,B) :- up(A), up(B), A < B.
    alarm :- up(1). alarm :- up(2). evidence(alarm). query(both(_,_)). query(\\+both(3,4)).";

fn pairs() -> Folder {
    let folder = Folder::new();
    folder.write("pairs.pl", PAIRS);
    folder.ok("compile pairs.pl --separate --keep up(_) -o pairs.nnf");
    folder
}

#[track_caller]
fn assert_near(got: &Value, wanted: f64) {
    assert!((got.as_f64().unwrap() - wanted).abs() < 1e-12, "{got} is not {wanted}");
}

#[test]
fn a_stored_circuit_with_several_roots_answers_as_its_model_does() {
    let folder = pairs();
    assert!(folder.read("pairs.nnf.json").contains("\"format_version\":2"));
    for input in ["pairs.pl", "pairs.nnf"] {
        let ask =
            |changes: &str| folder.json(&format!("query {input}{changes}"))["probabilities"].take();
        let plain = ask("");
        assert_near(&plain["both(1,2)"], 1.0 / 3.0);
        assert_near(&plain["both(5,28)"], 0.25);
        assert_near(&plain["\\+both(3,4)"], 0.75);
        let changed = ask(" -w up(5)=0.2 -e up(3)=true -e alarm=false");
        assert_near(&changed["both(3,5)"], 0.2);
        assert_near(&changed["both(1,3)"], 0.0);
        assert_near(&changed["\\+both(3,4)"], 0.5);
        assert_eq!(ask(" --exact")["both(2,7)"], "1/3");
    }
    assert_eq!(folder.json("count pairs.nnf")["count"], (3u64 << 26).to_string());
    assert_eq!(
        folder.json("count pairs.nnf -q both(1,2)")["counts"]["both(1,2)"],
        (1u64 << 26).to_string()
    );
}

#[test]
fn several_roots_give_batches_and_gradients() {
    let folder = pairs();
    folder.write("rows.csv", "up(5),up(6)\n0.2,0.5\n0.9,true\n");
    let rows = folder.ok("query pairs.nnf -q both(5,6) --batch rows.csv");
    let first = |row: &str| row.split(',').next().unwrap().parse::<f64>().unwrap().into();
    rows.lines().skip(1).zip([0.1, 0.9]).for_each(|(row, wanted)| assert_near(&first(row), wanted));
    assert_eq!(rows.lines().count(), 3);
    let gradients = &folder.json("gradients pairs.nnf --of both(5,6) -w up(6)=0.3")["gradients"];
    assert_near(&gradients["up(5)"], 0.3);
    assert_near(&gradients["up(7)"], 0.0);
}

#[test]
fn several_roots_refuse_what_needs_the_joint_distribution() {
    let folder = pairs();
    for verb in ["mpe", "sample", "enumerate"] {
        folder.fails(&format!("{verb} pairs.nnf"), 1, "needs the joint distribution");
    }
    folder.fails("query pairs.nnf -e both(5,6)=true", 1, "has a root of its own");
}

#[test]
fn the_worlds_of_a_model_show_all_its_queries() {
    let folder = pairs();
    for world in folder.json("sample pairs.pl -n 20")["samples"].as_array().unwrap() {
        let count = |name| {
            world
                .as_array()
                .unwrap()
                .iter()
                .filter(|atom| atom.as_str().unwrap().starts_with(name))
                .count()
        };
        assert_eq!(count("both("), count("up(") * (count("up(") - 1) / 2);
        assert_eq!(count("alarm"), 1);
    }
}

#[test]
fn a_joint_compilation_that_meets_a_limit_points_to_several_roots() {
    let run = pairs().pipe("", "compile pairs.pl -o joint.nnf --memory 40M");
    assert_eq!(run.status, Some(3));
    assert!(run.err.contains("--separate"), "{}", run.err);
}
