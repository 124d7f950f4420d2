//! `stats`, `check` and `draw`.

use std::io::Write;

use stablec::format::Format;
use stablec::inspect::{self, Report, Verdict};
use stablec::{InputFormat, Purpose, Question};

use crate::failure::Failure;
use crate::output::{object, quoted, stats_json};
use crate::session::{Session, input, is_standard_stream, leak, smoothed, storing};
use crate::targets::{check_target, report_files, write_file};
use crate::verbs::{Check, Draw, Stats};
use crate::watch;

pub(crate) fn stats(session: &mut Session, verb: &Stats) -> Result<(), Failure> {
    let question = session.configure(&verb.subject, storing(verb.fix_evidence))?;
    let paths = &verb.subject.inputs;
    // Program texts are read as one; anything else gets a column of its own.
    let mut together = paths.len();
    for path in paths.iter().filter(|path| paths.len() > 1 && !is_standard_stream(path)) {
        let format = session.options.format.map_or_else(|| input(path).format(), Ok)?;
        if !matches!(format, InputFormat::ProbLog | InputFormat::Asp) {
            together = 1;
        }
    }
    let mut columns = Vec::new();
    for paths in paths.chunks(together) {
        let mut circuit = session.compile(session.open(paths, &question)?)?;
        let mut bytes = circuit.file_bytes();
        if bytes.is_none() {
            // A model is measured as `compile` would write it.
            circuit = smoothed(circuit);
            bytes = Some(circuit.write(Format::C2d, std::io::sink())?);
        }
        let mut stats = circuit.stats();
        stats.bytes = bytes;
        columns.push((paths[0].display().to_string(), stats));
    }
    watch::finish();
    let text = match &columns[..] {
        _ if !session.json => inspect::table(&columns),
        [(_, stats)] => stats_json(stats),
        _ => object(columns.iter().map(|(name, stats)| (name, stats_json(stats)))),
    };
    Ok(writeln!(session.out, "{}", text.trim_end())?)
}

pub(crate) fn check(session: &mut Session, verb: &Check) -> Result<(), Failure> {
    let question = session.configure(&verb.subject, Purpose::Reuse)?;
    // With a model to check against, `--from` and the question are about that model.
    let has_model = !verb.against.is_empty();
    let format = session.options.format.take_if(|_| has_model);
    let own = if has_model { &Question::default() } else { &question };
    let circuit = leak(session.compile(session.open(&verb.subject.inputs, own)?)?);
    session.options.format = format;
    let mut problem =
        has_model.then(|| session.open_model(&verb.against, &question)).transpose()?;
    if let Some(mut matching) = problem.and_then(|problem| circuit.question_for(problem)) {
        matching.weights = question.weights;
        problem = Some(session.open_model(&verb.against, &matching)?);
    }

    watch::announce("checking the circuit");
    let Report { decomposable, deterministic, smooth, .. } = inspect::check(circuit.nodes());
    let verdicts =
        [("decomposable", decomposable), ("deterministic", deterministic), ("smooth", smooth)];
    let mut fault = verdicts[..2].iter().find_map(|(property, verdict)| match verdict {
        Verdict::Fails(flaw) => Some(format!("not {property}: {flaw}")),
        _ => None,
    });
    // Each finding is whether it holds, if that is known, and the details.
    let mut findings = Vec::from(verdicts.map(|(property, verdict)| {
        let holds =
            (!matches!(verdict, Verdict::Undecided(_))).then_some(verdict == Verdict::Holds);
        (property, holds, verdict.to_string())
    }));
    if let Some(problem) = problem.filter(|_| fault.is_none()) {
        findings.push(match circuit.check_against(problem, session.options.seed) {
            Ok(agreement) => ("agrees", Some(true), format!("yes: {agreement}")),
            Err(cause) => {
                ("agrees", Some(false), format!("no: {}", fault.insert(cause.to_string())))
            }
        });
    }

    watch::finish();
    if fault.is_some() && circuit.file_format() == Some(Format::D4) {
        watch::warn("nodes are numbered as in the output of `convert --to c2d --no-smooth`");
    }
    if session.json {
        let holds = findings
            .iter()
            .map(|(key, holds, _)| (*key, serde_json::Value::from(*holds).to_string()));
        let details = object(findings.iter().map(|(key, _, details)| (key, quoted(details))));
        let summary = [("ok", fault.is_none().to_string()), ("details", details)];
        writeln!(session.out, "{}", object(holds.chain(summary)))?;
    } else {
        findings
            .iter()
            .try_for_each(|(key, _, details)| writeln!(session.out, "{key:13}  {details}"))?;
    }
    fault.map_or(Ok(()), |fault| Err(Failure::invalid(format!("{}: {fault}", circuit.name()))))
}

pub(crate) fn draw(session: &mut Session, verb: &Draw) -> Result<(), Failure> {
    check_target(&verb.output, &verb.subject.inputs)?;
    let extension = verb.output.extension().unwrap_or_default().to_ascii_lowercase();
    let render = match extension.to_str() {
        Some("svg") => inspect::svg,
        Some("dot" | "gv" | "") => inspect::dot,
        _ => return Err(Failure::usage("the picture's name must end in .svg, .dot or .gv")),
    };
    let circuit = session.circuit(&verb.subject, Purpose::Reuse)?;
    watch::announce("drawing the circuit");
    let picture = render(circuit.nodes(), circuit.annotations(), verb.max_nodes)
        .map_err(|cause| Failure::invalid(format!("{cause}; --max-nodes raises the limit")))?;
    write_file(session, &verb.output, |file| file.write_all(picture.as_bytes()))?;
    report_files(session, std::slice::from_ref(&verb.output))
}
