//! The verbs that write files.

use crate::Folder;

/// 1 - (1 - 0.9 * 0.8)(1 - 0.6 * 0.7)
const REACH: &str = "reach(c): 0.8376\n";

#[test]
fn conversions_and_ground_programs_keep_the_answer() {
    let folder = Folder::new();
    folder.ok("compile ring.pl -o ring.nnf");
    folder.ok("convert ring.nnf --to d4 -o ring.d4");
    folder.ok("convert ring.d4 --to c2d --no-smooth -o back.nnf");
    folder.ok("ground ring.pl -o ground.pl");
    for input in ["ring.d4", "back.nnf", "ground.pl"] {
        assert_eq!(folder.ok(&format!("query {input}")), REACH);
    }
    assert_eq!(folder.pipe(&folder.ok("compile ring.pl -o -"), "count -").ok(), "16\n");
    folder.write("more.pl", "evidence(link(a,b), false).");
    assert_eq!(folder.ok("query ring.pl more.pl"), "reach(c): 0.42\n");
    folder.fails("query ring.pl bicycle.cnf", 1, "together");
    folder.fails("compile ring.pl -o ring.pl", 1, "it is an input");
    folder.fails("compile ring.nnf -o again.nnf", 1, "expected a model");
}

#[test]
fn a_circuit_is_checked_and_drawn() {
    let folder = Folder::new();
    folder.ok("compile ring.pl -o ring.nnf");
    assert_eq!(folder.json("check ring.nnf --against ring.pl")["agrees"], true);
    folder.write("other.pl", folder.read("ring.pl").replace("link(Y,X)", "link(X,Y)"));
    folder.fails("check ring.nnf --against other.pl", 1, "ring.nnf: ");
    folder.write("shown.cnf", "p cnf 5 1\nc p show 3 5 0\n3 -5 0\n");
    folder.write("dice.pl", "0.1::a; 0.2::b. 0.3::c; 0.4::d. x :- c, a. y :- b, d. query(x).");
    for (model, options) in [
        ("garden.pl", "--keep all"),
        ("garden.pl", "--no-evidence -q rain"),
        ("dice.pl", "-q y"),
        ("shown.cnf", "--all"),
    ] {
        folder.ok(&format!("compile {model} {options} -o part.nnf"));
        folder.ok(&format!("check part.nnf --against {model}"));
    }
    folder.ok("draw ring.nnf -o ring.svg");
    assert!(folder.read("ring.svg").contains("reach(c)"));
    assert!(folder.ok("draw ring.nnf -o -").starts_with("digraph"));
    folder.fails("draw ring.nnf -o ring.dot --max-nodes 3", 1, "--max-nodes");
}

#[test]
fn the_parts_of_a_split_give_the_whole() {
    let folder = Folder::new();
    let split = |options: &str| -> Vec<String> {
        let compile = |job: &str| {
            folder.ok(&format!("compile {job} -o {job}.nnf"));
            format!("{job}.nnf")
        };
        folder.ok(&format!("split {options} --jobs 4")).lines().map(compile).collect()
    };
    for (model, options) in [("garden.pl", ""), ("party.lp", " --project"), ("bicycle.cnf", "")] {
        let parts = split(&format!("{model}{options} -o {model}.jobs")).join(" ");
        for verb in ["query", "count"] {
            let whole = folder.ok(&format!("{verb} {model}{options} --exact"));
            assert_eq!(folder.ok(&format!("{verb} {parts} --exact")), whole);
        }
    }
    let parts = split("ring.pl -o a");
    folder.ok(&format!("merge {} -o ring.nnf", parts.join(" ")));
    assert_eq!(folder.ok("query ring.nnf"), REACH);
    folder.ok("check ring.nnf --against ring.pl");

    let (first, rest) = (&parts[0], parts[1..].join(" "));
    folder.fails(&format!("query {first}"), 1, "only part 1");
    folder.fails(&format!("merge {rest} -o x.nnf"), 1, "missing 1");
    folder.fails(&format!("query {first} {first} {rest}"), 1, "the same part");
    let foreign = &split("ring.pl -w link(a,b)=0.5 -o b")[0];
    folder.fails(&format!("query {foreign} {rest}"), 1, "same split");
    let job = folder.read(first.trim_end_matches(".nnf"));
    folder.pipe(&job.replace("job 1", "job 2"), "compile - -o x.nnf").fails(1, "version");
    folder
        .pipe(&job.replace("\"keep\":[", "\"keep\":[99,"), "compile - -o x.nnf")
        .fails(1, "damaged");
}

#[test]
fn dsharp_takes_dsharps_options() {
    let folder = Folder::new();
    for options in ["-noPP -cs 100 -t 60", "-smoothNNF -disableAllLits", "-smoothNNF -priority 3,2"]
    {
        let log = folder.ok(&format!("dsharp -Fnnf out.nnf {options} bicycle.cnf"));
        assert!(log.contains("# of solutions:\t\t8\n"), "{log}");
        assert_eq!(folder.ok("count out.nnf"), "8\n");
        assert_eq!(folder.json("check out.nnf")["ok"], true);
    }
    folder.pipe("p cnf 1 1\n1 0\n", "dsharp -smoothNNF -Fnnf out.nnf -").ok();
    assert!(folder.read("out.nnf").contains("L -1\n"));
    assert!(folder.pipe("p cnf 1 2\n1 0 -1 0\n", "dsharp -q -").ok().contains("Theory is unsat"));
    let weighted = folder.pipe("p cnf 2 1\nw 1 0.2\nw 2 -1\n1 2 0\n", "dsharp -t 0 -").ok();
    assert!(weighted.contains("# of solutions:\t\t3\n"), "{weighted}");
    folder.fails("dsharp -nonsense bicycle.cnf", 2, "-nonsense");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_stablec"), folder.path("dsharp")).unwrap();
        let run = std::process::Command::new(folder.path("dsharp"))
            .arg(folder.path("bicycle.cnf"))
            .output();
        assert!(String::from_utf8(run.unwrap().stdout).unwrap().contains("# of solutions:\t\t8\n"));
    }
}

#[test]
fn a_multiplier_and_a_declared_type_stay_with_the_circuit() {
    let folder = Folder::new();
    folder.write("reduced.cnf", "c t wmc\np cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 8 0\n");
    folder.ok("compile reduced.cnf -o reduced.nnf");
    let compile = |job: &str| {
        folder.ok(&format!("compile {job} -o {job}.nnf"));
        format!("{job}.nnf")
    };
    let parts: Vec<_> =
        folder.ok("split reduced.cnf --jobs 2 -o jobs").lines().map(compile).collect();
    for input in ["reduced.cnf", "reduced.nnf", &parts.join(" ")] {
        assert_eq!(folder.ok(&format!("count {input} -q 1")), "24\n1: 16\n");
        let report = folder.ok(&format!("count {input} --competition"));
        assert!(report.contains("c s type wmc\n") && report.ends_with("float 24\n"), "{report}");
    }
}

#[test]
fn a_network_takes_states_as_evidence_and_so_does_its_circuit() {
    let folder = Folder::new();
    folder.ok("compile ferry.bif -o ferry.nnf");
    folder.ok("check ferry.nnf --against ferry.bif");
    for input in ["ferry.bif", "ferry.net", "ferry.nnf"] {
        let wind = |options: &str| folder.ok(&format!("query {input} -q Wind {options}"));
        let lines = |[calm, breezy, stormy]: [f64; 3]| {
            format!("Wind=calm:   {calm}\nWind=breezy: {breezy}\nWind=stormy: {stormy}\n")
        };
        assert_eq!(wind("-e Ferry=punctual -e Ferry=late"), lines([0.2, 0.3, 0.5]));
        assert_eq!(wind("-e Wind=calm=false"), lines([0.0, 0.75, 0.25]));
        assert_eq!(wind("-w Wind=stormy=0.55"), lines([0.3, 0.15, 0.55]));
        folder.fails(&format!("query {input} -e Ferry=early"), 1, "Ferry=late, Ferry=punctual");
        folder.fails(&format!("query {input} -w Ferry=late=0.5"), 1, "without parents");
    }
    assert!(folder.ok("mpe ferry.bif -e Ferry=late").contains("Tide=high"));
    folder.fails("mpe ferry.nnf", 1, "--fix-evidence");
    assert_eq!(folder.ok("count ferry.nnf -e Ferry=late"), "0.1875\n");
    let total =
        |words: &str| folder.json(&format!("count magnets.uai{words}"))["weighted_count"].clone();
    assert_eq!(total(""), "39.5");
    assert_eq!(total(" magnets.uai.evid"), "13.5");
    assert_eq!(total(" magnets.uai.evid -e 2=1"), "12");
    assert!(folder.pipe("", "count magnets.uai").err.contains("this evidence is not used"));
}
