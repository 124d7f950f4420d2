//! Every kind of input, as editors and other systems save it.

use std::io::Write;

use crate::Folder;

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    vec![
        ("UTF-16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("byte-order mark and CRLF", windows.into()),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("blank lines", format!("\n{}", text.replace('\n', " \n\n")).into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no last newline", text.trim_end().into()),
        ("gzip", gzip.finish().unwrap()),
    ]
}

#[test]
fn every_form_gives_the_clean_result() {
    let folder = Folder::new();
    folder.write(
        "menu.pl",
        "0.25::café.\n0.5::'Thé'.\nok :- café, 'Thé'.\nquery(ok). query(café).\n",
    );
    folder.ok("compile bicycle.cnf -o bicycle.nnf");
    let inputs = [
        "menu.pl",
        "party.lp",
        "party.aspif",
        "party.smodels",
        "bicycle.cnf",
        "bicycle.nnf",
        "ferry.bif",
        "ferry.net",
        "magnets.uai",
    ];
    let cases = inputs.map(|input| (input, format!("query {input}")));
    for (input, line) in
        cases.into_iter().chain([("days.csv", "query garden.pl --batch days.csv".into())])
    {
        let (text, clean) = (folder.read(input), folder.ok(&line));
        for (form, bytes) in saved_forms(&text) {
            folder.write(input, bytes);
            let run = folder.pipe("", &line);
            let is_guess = form == "Latin-1" && !text.is_ascii();
            assert_eq!(run.err.contains("read as Latin-1"), is_guess, "{input}: {form}");
            assert_eq!(run.ok(), clean, "{input}: {form}");
        }
    }
}
