//! The verbs that write files: `compile`, `convert`, `ground`, `split` and `merge`.

use std::io::Write;
use std::path::{Path, PathBuf};

use stablec::format::Format;
use stablec::{Circuit, Error, Purpose};

use crate::failure::Failure;
use crate::output::{object, quoted, stats_json};
use crate::session::{Session, is_standard_stream, leak, smoothed, storing};
use crate::targets::{check_target, report_files, write_file};
use crate::verbs::{Compile, Convert, Ground, Merge, Split};
use crate::watch;

pub(crate) fn compile(session: &mut Session, verb: &Compile) -> Result<(), Failure> {
    check_target(&verb.output, &verb.subject.inputs)?;
    session.options.separate = verb.separate;
    let problem = session.model(&verb.subject, storing(verb.fix_evidence))?;
    let (queries, is_joint) = (problem.model().annotations.queries.len(), !verb.separate);
    watch::advise((is_joint && queries > 1 && !session.options.project).then(|| {
        format!("one root holds all {queries} queries, so their widths add up; --separate lets each have its own")
    }));
    let circuit = problem.compile(&session.options)?;
    watch::advise(None);
    store(session, smoothed(circuit), Format::C2d, &verb.output)
}

pub(crate) fn convert(session: &mut Session, verb: &Convert) -> Result<(), Failure> {
    let question = session.configure(&verb.subject, Purpose::Reuse)?;
    let circuit = session.compile(session.open(&verb.subject.inputs, &question)?)?;
    if circuit.file_bytes().is_none() {
        check_target(&verb.output, &verb.subject.inputs)?;
    }
    store(session, if verb.no_smooth { circuit } else { smoothed(circuit) }, verb.to, &verb.output)
}

pub(crate) fn merge(session: &mut Session, verb: &Merge) -> Result<(), Failure> {
    watch::announce("reading the parts");
    let parts = verb.parts.iter().map(|path| Circuit::load(path, None));
    let circuit = Circuit::merge(&parts.collect::<Result<Vec<_>, _>>()?)?;
    store(session, smoothed(circuit), Format::C2d, &verb.output)
}

pub(crate) fn ground(session: &mut Session, verb: &Ground) -> Result<(), Failure> {
    check_target(&verb.output, &verb.subject.inputs)?;
    let problem = session.model(&verb.subject, Purpose::Reuse)?;
    let text = problem.ground_program()?;
    if session.json && is_standard_stream(&verb.output) {
        return Ok(writeln!(session.out, "{}", object([("program", quoted(&text))]))?);
    }
    write_file(session, &verb.output, |file| file.write_all(text.as_bytes()))?;
    report_files(session, std::slice::from_ref(&verb.output))
}

pub(crate) fn split(session: &mut Session, verb: &Split) -> Result<(), Failure> {
    let problem = session.model(&verb.subject, storing(verb.fix_evidence))?;
    watch::announce("choosing the jobs");
    let jobs = problem.split(verb.jobs)?;
    std::fs::create_dir_all(&verb.output).map_err(Error::writing(&verb.output))?;
    let width = jobs.len().to_string().len();
    let path = |number| verb.output.join(format!("part-{number:0width$}.job"));
    let paths: Vec<PathBuf> = (1..=jobs.len()).map(path).collect();
    for (job, path) in jobs.iter().zip(&paths) {
        write_file(session, path, |file| job.write_job(file))?;
    }
    if !session.json {
        paths.iter().try_for_each(|path| writeln!(session.out, "{}", path.display()))?;
    }
    report_files(session, &paths)
}

/// Saves a circuit and prints its size.
fn store(
    session: &mut Session,
    circuit: Circuit,
    format: Format,
    path: &Path,
) -> Result<(), Failure> {
    let circuit = leak(circuit);
    if is_standard_stream(path) {
        return write_file(session, path, |out| circuit.write(format, out).map(drop));
    }
    if path.extension().is_some_and(|extension| extension == "gz" || extension == "xz") {
        watch::warn(format_args!("{}: the circuit is written uncompressed", path.display()));
    }
    // Measured first, so that no limit can strike between saving and reporting.
    let stats = session.json.then(|| circuit.stats());
    watch::announce("writing the circuit");
    watch::guard_files();
    let bytes = circuit.save(path, format)?;
    watch::finish();
    if let Some(mut stats) = stats {
        stats.bytes = Some(bytes);
        return Ok(writeln!(session.out, "{}", stats_json(&stats))?);
    }
    // A device such as `/dev/stdout` is to get the circuit and nothing else.
    if path.is_file() {
        let (nodes, name) = (circuit.nodes(), path.display());
        let (variables, edges, nodes) = (nodes.var_count(), nodes.edge_count(), nodes.node_count());
        writeln!(
            session.out,
            "{name}: {nodes} nodes, {edges} edges, {variables} variables, {bytes} bytes"
        )?;
    }
    Ok(())
}
