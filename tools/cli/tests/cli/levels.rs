//! The semantics for several stable models, `map` and `decide`.

use crate::Folder;

#[test]
fn a_stored_circuit_keeps_its_semantics_and_takes_new_probabilities() {
    let folder = Folder::new();
    folder.ok("compile weekend.pl --semantics smproblog -o shared.nnf");
    folder.ok("compile weekend.pl --semantics credal -o credal.nnf");
    assert_eq!(
        folder.ok("query shared.nnf -w cold=0.2"),
        "hike: 0.36\nswim: 0.24\n% inconsistent 0\n"
    );
    assert_eq!(
        folder.ok("query shared.nnf -e hike=false -q sunny --exact"),
        "sunny: 3/11\n% inconsistent 0\n"
    );
    assert_eq!(folder.ok("query credal.nnf -w cold=0.2"), "hike: [0.12, 0.6]\nswim: [0, 0.48]\n");
    assert_eq!(
        folder.ok("query credal.nnf -e sunny=true -q \\+hike --json --exact"),
        "{\"lower\":{\"\\\\+hike\":\"0\"},\"upper\":{\"\\\\+hike\":\"1/2\"}}\n"
    );
    for (line, cause) in [
        ("query credal.nnf -e hike=true", "hike is no random choice"),
        ("query credal.nnf -q sunny", "compile with -q 'sunny'"),
        ("query credal.nnf --semantics smproblog", "compiled under another semantics"),
        ("query shared.nnf --semantics stable", "compiled under another semantics"),
        ("count credal.nnf", "only the lower and upper probabilities"),
        ("map credal.nnf", "only the lower and upper probabilities"),
        ("sample credal.nnf", "only the lower and upper probabilities"),
        ("gradients shared.nnf --of hike", "not available under smproblog"),
        ("split weekend.pl --semantics smproblog -o jobs", "cannot be split"),
    ] {
        folder.fails(line, 1, cause);
    }
}

#[test]
fn credal_semantics_refuses_a_world_without_a_model_only_if_it_is_possible() {
    let folder = Folder::new();
    folder.write("storm.pl", "0.1::storm. :- storm, sunny.");
    let line = "query weekend.pl storm.pl --semantics credal -q hike";
    folder.fails(line, 1, "no stable model in a world with sunny=true, storm=true");
    assert_eq!(folder.ok(&format!("{line} -w storm=0")), "hike: [0.3, 0.6]\n");
}

#[test]
fn map_and_decide_print_values_and_their_worth() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok("map weekend.pl --semantics smproblog"),
        "hike=true\nswim=false\n% probability given the evidence 0.45\n"
    );
    assert_eq!(folder.ok("decide picnic.pl"), "band=true\ntent=true\n% expected utility 30\n");
    assert_eq!(
        folder.ok("decide picnic.pl -w rain=0.1 --json --exact"),
        "{\"decisions\":{\"band\":true,\"tent\":false},\"expected_utility\":\"41\"}\n"
    );
}

#[test]
fn a_faulty_decision_problem_is_refused_at_its_line() {
    let folder = Folder::new();
    for (program, verb, cause) in [
        (
            "a.\n?::b.\nquery(a).",
            "query",
            ":2:1: a decision (?::) has no probability; use `decide`",
        ),
        ("?::a.\nutility(a, much).", "decide", ":2:12: the utility much is not a number"),
        ("?::a.\nutility(a, _).", "decide", "is not a number: it has a variable"),
        ("?::a. 0.5::b.\nutility(a, 1) :- b.", "decide", "holds only in some worlds"),
        ("?::a; 0.5::b.\nutility(a, 1).", "decide", "decisions or probabilities, but not both"),
        ("?::a. b :- a, \\+a. evidence(b). utility(a, 1).", "decide", "0 under every strategy"),
    ] {
        folder.pipe(program, &format!("{verb} -")).fails(1, cause);
    }
}
