//! What ProbLog programs need of the command: subqueries, arguments, and sampling without a circuit.

use crate::Folder;

#[test]
fn a_file_alone_means_query() {
    let folder = Folder::new();
    folder.write("model", "0.25::seen(X). t :- cmd_args([X,'-y']), seen(X). query(t).");
    for line in ["model -a x --arg -y", "-a x -a -y model"] {
        assert_eq!(folder.json(line)["probabilities"]["t"], 0.25);
    }
    assert_eq!(folder.ok("garden.pl"), folder.ok("query garden.pl"));
    folder.fails("qeury garden.pl", 2, "unrecognized subcommand");
    folder.fails("--json count garden.pl --nonsense", 2, "--nonsense");
    folder.fails("missing.pl", 1, "missing.pl");
}

#[test]
fn subqueries() {
    let folder = Folder::new();
    let facts =
        "0.2::late(bus). 0.5::late(tram). missed :- late(_). evidence(late(bus)). query(t(_)).";
    for (rule, answer) in [
        ("t(P) :- subquery(missed,P).", "t(0.6)"),
        ("t(P) :- subquery(\\+missed,P,[]).", "t(0.4)"),
        ("t(P) :- subquery(late(bus),P,[missed]).", "t(0.333333333333333)"),
        ("t(P) :- subquery(late(bus),P,[missed,\\+late(tram)],\"prob\",\"sdd\").", "t(1.0)"),
        ("t(X) :- subquery(late(X),P), P > 0.3.", "t(tram)"),
        ("t(P) :- subquery(late(boat),P).", "t(0.0)"),
        ("P::again :- subquery(missed,P). t(P) :- subquery((again,missed),P).", "t(0.36)"),
    ] {
        folder.write("t.pl", format!("{facts} {rule}"));
        let found = folder.json("query t.pl")["probabilities"].as_object().unwrap().clone();
        assert_eq!(Vec::from_iter(found), [(answer.into(), 1.into())], "{rule}");
    }
    for (rule, cause) in [
        ("t(P) :- subquery(missed,P,[late(bus),\\+missed]).", "this subquery is impossible"),
        ("t(P) :- subquery(t(_),P).", "depend on itself"),
        ("t(P) :- subquery(_,P).", "subquery/2 expects"),
    ] {
        folder.write("t.pl", format!("{facts} {rule}"));
        folder.fails("query t.pl", 1, cause);
    }
}

#[test]
fn an_endless_grounding_is_sampled_world_by_world() {
    let folder = Folder::new();
    folder.write(
        "throws.pl",
        "0.25::throw(N,win); 0.25::throw(N,lose). 0.5::lucky.
         game(N,N) :- throw(N,_).
         game(N,M) :- \\+throw(N,_), K is N+1, game(K,M).
         won :- game(1,N), throw(N,win). won :- lucky.
         query(game(1,_)). query(lucky).",
    );
    let line = "sample throws.pl --ground-limit 5000 -n 4000";
    for (evidence, wanted) in [
        ("", [0.5, 0.25, 0.5]),
        (" -e game(1,1)=false", [0.0, 0.5, 0.5]),
        (" -e won", [0.5, 0.25, 2.0 / 3.0]),
    ] {
        let samples = folder.json(&format!("{line}{evidence}"))["samples"].take();
        let samples = samples.as_array().unwrap();
        assert_eq!(samples.len(), 4000);
        for (atom, wanted) in ["game(1,1)", "game(1,2)", "lucky"].into_iter().zip(wanted) {
            let holding =
                samples.iter().filter(|world| world.as_array().unwrap().contains(&atom.into()));
            let share = holding.count() as f64 / 4000.0;
            assert!((share - wanted).abs() < 0.03, "{atom} has {share} given{evidence}");
        }
    }
    assert_eq!(folder.ok(line), folder.ok(line));
    assert_ne!(folder.ok(line), folder.ok(&format!("{line} --seed 1")));
    folder.fails("query throws.pl --ground-limit 5000", 1, "keeps growing");
    folder.fails(&format!("{line} --uniform"), 1, "keeps growing");
}
