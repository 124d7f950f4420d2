//! The stand-in for Dsharp: its options, and the lines of its output that callers read.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use stablec::core::Var;
use stablec::format::Format;
use stablec::{BigRational, Circuit, Error, Number, Problem, Question};

use crate::arguments::{Common, seconds};
use crate::failure::Failure;
use crate::session::{Session, input, leak, smoothed};
use crate::targets::write_file;
use crate::watch;

pub(crate) const HELP: &str = "\
Usage: dsharp [OPTIONS] FILE.cnf, or stablec dsharp [OPTIONS] FILE.cnf

  -Fnnf FILE       Write the circuit
  -Fgraph FILE     Write the circuit as DOT
  -smoothNNF       Smooth it, and give every literal a leaf
  -disableAllLits  Leave out the leaves that it does not use
  -priority 1,2,3  Decide these variables first, if there are at most 8
  -t SECONDS       Print TIMEOUT and stop after this long; 0 sets no limit
  -q               Print less
  Accepted and ignored: -cs N, -FrA FILE, -noPP, -noCA, -noCC, -noNCB, -noIBCP, -noDynDecomp

Example:
  stablec dsharp -Fnnf formula.nnf -smoothNNF formula.cnf";

/// Each assignment of the priority variables is compiled on its own.
const MAX_PRIORITY: usize = 8;

#[derive(Default)]
struct Flags {
    cnf: Option<PathBuf>,
    nnf: Option<PathBuf>,
    graph: Option<PathBuf>,
    smooth: bool,
    used_leaves_only: bool,
    priority: Vec<usize>,
    timeout: Option<Duration>,
    quiet: bool,
    help: bool,
}

impl Flags {
    fn parse(words: &[OsString]) -> Result<Self, String> {
        let mut flags = Self::default();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let flag = &*word.to_string_lossy();
            let mut value = || words.next().ok_or_else(|| format!("{flag} needs a value"));
            match flag {
                "-Fnnf" => flags.nnf = Some(value()?.into()),
                "-Fgraph" => flags.graph = Some(value()?.into()),
                "-smoothNNF" => flags.smooth = true,
                "-disableAllLits" => flags.used_leaves_only = true,
                "-q" => flags.quiet = true,
                "-t" => {
                    let limit = value()?.to_string_lossy();
                    let is_limit = limit.parse() != Ok(0.0);
                    flags.timeout = is_limit.then(|| seconds(&limit)).transpose()?;
                }
                "-priority" => {
                    let list = value()?.to_string_lossy();
                    let numbers = list.split([',', '[', ']', ' ']).filter(|word| !word.is_empty());
                    let numbers = numbers.map(str::parse).collect::<Result<_, _>>();
                    flags.priority = numbers.map_err(|_| "-priority needs a list such as 1,2,3")?;
                }
                "-cs" => _ = value()?,
                "-FrA" => watch::warn(format_args!("-FrA: {} is not written", value()?.display())),
                "-noPP" | "-noCA" | "-noCC" | "-noNCB" | "-noIBCP" | "-noDynDecomp" => {}
                "-h" | "-help" | "--help" => flags.help = true,
                _ if flag.starts_with('-') && flag != "-" => {
                    return Err(format!("unknown option {flag}"));
                }
                _ if flags.cnf.is_some() => return Err(format!("a second CNF file: {flag}")),
                _ => flags.cnf = Some(word.into()),
            }
        }
        Ok(flags)
    }
}

pub(crate) fn run(words: &[OsString]) -> Result<(), Failure> {
    let usage = |cause| Failure::usage(format!("{cause}\n\n{HELP}"));
    let flags = Flags::parse(words).map_err(usage)?;
    let session = &mut Session::new(&Common::default());
    session.options.deadline = flags.timeout.map(|timeout| Instant::now() + timeout);
    match &flags.cnf {
        _ if flags.help => writeln!(session.out, "{HELP}")?,
        None => return Err(usage("there is no CNF file".into())),
        Some(path) => match compile(session, path, &flags) {
            // Callers look for this word, and take any other status than 0 for a crash.
            Err(Failure::Library(Error::Timeout(_))) => writeln!(session.out, "\n TIMEOUT !")?,
            outcome => outcome?,
        },
    }
    Ok(session.out.flush()?)
}

fn compile(session: &mut Session, path: &std::path::Path, flags: &Flags) -> Result<(), Failure> {
    let started = Instant::now();
    let problem = leak(Problem::from_plain_cnf(&input(path).reader()?.into_source()?)?);
    problem.warnings().iter().for_each(watch::warn);
    let program = &problem.model().program;
    let variables = program.var_count();
    if let Some(number) = flags.priority.iter().find(|number| !(1..=variables).contains(number)) {
        return Err(Failure::invalid(format!("-priority: there is no variable {number}")));
    }
    let mut first: Vec<Var> =
        flags.priority.iter().map(|number| Var::from_index(number - 1)).collect();
    if first.len() > MAX_PRIORITY {
        watch::warn(format_args!("-priority is ignored for more than {MAX_PRIORITY} variables"));
        first.clear();
    }
    let mut circuit = problem.compile_deciding(&first, &session.options)?;
    if flags.smooth {
        circuit = smoothed(circuit);
    }
    let count = circuit.count(&Question::default())?;
    if flags.smooth && !flags.used_leaves_only && count.bits() > 0 {
        circuit = circuit.with_all_leaves();
    }
    let circuit: &Circuit = leak(circuit);
    if let Some(path) = &flags.nnf {
        write_file(session, path, |file| circuit.write(Format::C2d, file).map(drop))?;
    }
    if let Some(path) = &flags.graph {
        let dot = stablec::inspect::dot(circuit.nodes(), circuit.annotations(), usize::MAX);
        let dot = dot.map_err(Failure::invalid)?;
        write_file(session, path, |file| file.write_all(dot.as_bytes()))?;
    }

    watch::finish();
    let (out, edges) = (&mut session.out, circuit.nodes().edge_count());
    writeln!(out, "Uncompressed Edges: {edges}\nCompressed Edges: {edges}")?;
    if !flags.quiet {
        let all = stablec::BigUint::from(1u8) << variables;
        let share = BigRational::new_raw(count.clone().into(), all.into()).to_real();
        let search = circuit.metadata().search.clone().unwrap_or_default();
        writeln!(out, "\n#Variables:\t\t{variables}\n#Clauses:\t\t{}", program.clauses().len())?;
        writeln!(
            out,
            "Pr[satisfaction]:\t{share}\n# of solutions:\t\t{count}\n#SAT (full):   \t\t{count}"
        )?;
        writeln!(
            out,
            "Num. conflicts:\t\t{}\nNum. decisions:\t\t{}\n",
            search.conflicts, search.decisions
        )?;
    }
    writeln!(out, "Runtime:{:.6}", started.elapsed().as_secs_f64())?;
    if count.bits() == 0 {
        writeln!(out, "\nTheory is unsat. Resetting d-DNNF to empty Or.")?;
    }
    Ok(())
}
