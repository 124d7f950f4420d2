//! `query --batch`.

use crate::Folder;

#[test]
fn each_row_is_the_single_question() {
    let folder = Folder::new();
    folder.ok("compile garden.pl -o garden.nnf");
    let rows = [
        "-e wet=true -w rain=0.1 -w sprinkler=0.25",
        "-e wet=false -w rain=0.5",
        "-w rain=0.75 -e sprinkler=false",
    ];
    for input in ["garden.pl", "garden.nnf", "garden.pl --semantics stable"] {
        let [exact, rounded] = [" --exact", ""]
            .map(|exact| folder.json(&format!("query {input} --batch days.csv{exact}")));
        for (at, row) in rows.iter().enumerate() {
            assert_eq!(exact["rows"][at], folder.json(&format!("query {input} --exact {row}")));
            let single = folder.json(&format!("query {input} {row}"));
            for key in
                ["/probabilities/rain", "/probabilities/muddy", "/log10_evidence_probability"]
            {
                let [got, wanted] = [&rounded["rows"][at], &single]
                    .map(|row| row.pointer(key).unwrap().as_f64().unwrap());
                assert!((got - wanted).abs() < 1e-12, "{input} {row} {key}");
            }
        }
    }
}

#[test]
fn spreadsheet_forms_give_the_clean_result() {
    let folder = Folder::new();
    let run = |csv: &str| folder.pipe(csv, "query ring.pl --batch -").ok();
    let clean = run("\"link(a,b)\",\"link(d,a)\"\n0.5,true\n1.0,false\n0.25,\n");
    for csv in [
        "link(a,b),link(d, a)\n0.5, TRUE\n1,No\n\n 1/4",
        "sep=;\r\nlink(a,b);link(d,a);\r\n0,5;yes;\r\n1;no;\r\n25%;;\r\n",
        "Links, as planned\t\n\nlink(a,b)\tlink(d,a)\n5E-01\t1\n1\t0\n0,25\t\n",
        ",\"link(a,b)\",\"link(d,a)\"\n0,\"0,5\",True\n1,1,False\n2,.25,\n",
    ] {
        assert_eq!(run(csv), clean, "{csv}");
    }
    assert_eq!(run("link(a,b)\n0,5\n"), run("link(a,b)\n0.5\n"));
}

#[test]
fn a_row_without_an_answer_does_not_stop_the_others() {
    let folder = Folder::new();
    let run = folder.pipe("rain,sprinkler\nno,no\nyes,no\n", "query garden.pl -q rain --batch -");
    assert!(run.err.contains(":2: the evidence is impossible"));
    let out = run.ok();
    let rows: Vec<&str> = out.lines().collect();
    assert!(
        rows[1].starts_with(",,the evidence is impossible") && rows[2].starts_with("1,-"),
        "{out}"
    );

    let run = folder.pipe("rain\n0.5\nperhaps\n2\n1\n", "query garden.pl -q rain --batch -");
    run.fails(1, ":3: rain: `perhaps`");
    assert!(run.out.lines().nth(4).unwrap().starts_with("1,"));
    folder.pipe("rain,wet\n0,5,true\n", "query garden.pl --batch -").fails(1, "decimal comma");
}

#[test]
fn a_disjunction_keeps_its_sum() {
    let folder = Folder::new();
    let (csv, line) = ("sky(grey)\n0.5\n", "-q muddy --batch -");
    assert!(folder.pipe(csv, &format!("query garden.pl {line}")).ok().contains("\n0.5"));
    folder.ok("compile garden.pl -o garden.nnf");
    folder.pipe(csv, &format!("query garden.nnf {line}")).fails(1, "compiled to sum to 1");
}

#[test]
fn atom_names_are_no_formulas() {
    let folder = Folder::new();
    folder.write("odd.cnf", "c 1 =cmd(\"a\",1)\np cnf 2 0\n");
    let out = folder.pipe("2\ntrue\n", "query odd.cnf --batch -").ok();
    assert!(out.starts_with("\"'=cmd(\"\"a\"\",1)\",2,"), "{out}");
}

#[test]
fn a_small_rest_keeps_its_digits() {
    let folder = Folder::new();
    folder.write("rest.pl", "0.25::a; 0.25::b; 0.3::c. none :- \\+a, \\+b, \\+c. query(none).");
    let csv = "a,b\n0.4499999999999,\n0.2,0.49999999999999999999\n1/3,11/30\n0.45,0.25\n0.1,0.1\n";
    let out = folder.pipe(csv, "query rest.pl --batch -").ok();
    let rests = out.lines().skip(1).map(|row| row.split(',').next().unwrap().parse().unwrap());
    let rests: Vec<f64> = rests.collect();
    assert_eq!(rests.len(), 5);
    for (got, wanted) in rests.into_iter().zip([1e-13, 1e-20, 0.0, 0.0, 0.5]) {
        assert!((got - wanted).abs() <= 1e-14 * wanted, "{got} for {wanted}");
    }
    folder.pipe("a\n0.4500000000001\n", "query rest.pl --batch -").fails(1, "over 1");
}

#[test]
fn a_circuit_without_the_rest_takes_only_heads_that_leave_none() {
    let folder = Folder::new();
    folder.write("full.pl", "0.5::a; 0.3::b; 0.2::c. query(a). query(b). query(c).");
    folder.ok("compile full.pl -o full.nnf");
    let run = |row: &str| folder.pipe(&format!("a,b,c\n{row}\n"), "query full.nnf --batch -");
    run("0.4999999999999999,,").fails(1, "compiled to sum to 1");
    run("0.4999999999999,0.3,0.2").fails(1, "compiled to sum to 1");
    assert!(run("0.333333333333333,0.333333333333333,0.333333333333333").ok().contains("\n0.3333"));
}

#[test]
fn a_wrong_header_is_placed_at_its_column() {
    let folder = Folder::new();
    folder.ok("compile garden.pl -o garden.nnf");
    for input in ["garden.pl", "garden.nnf"] {
        for (atom, cause) in [
            ("hail", "days.csv:2: column 3: hail"),
            ("sky(", "days.csv:2: column 3: sky("),
            ("sky(_)", "days.csv:2: column 3: sky(_)"),
            ("rain", "days.csv:2: column 3: rain is the same atom"),
        ] {
            folder.write("days.csv", format!("\n;rain;{atom}\n1;0.5;0.5\n"));
            folder.fails(&format!("query {input} --batch days.csv"), 1, cause);
        }
    }
    folder.pipe("rain,,wet\n1,1,1\n", "query garden.pl --batch -").fails(1, "column 2 has no atom");
}
