//! `mpe`, `sample` and `enumerate`.

use std::io::{self, Write};
use std::ops::ControlFlow;

use stablec::{
    BigRational, Circuit, Number, Opened, Purpose, Question, Real, Simulator, WorldView,
};

use crate::arguments::Subject;
use crate::failure::Failure;
use crate::output::{Printed, log10, object, quoted};
use crate::session::{Session, leak};
use crate::verbs::{Ask, Enumerate, Sample};
use crate::watch;

/// A circuit, and how to show its worlds.
type Worlds = (Circuit, WorldView);

fn compile(session: &Session, opened: Opened) -> Result<&'static mut Worlds, Failure> {
    let worlds = opened.compile_for_worlds(&session.options)?;
    watch::announce_quietly("working on the circuit");
    Ok(leak(worlds))
}

fn worlds_of(session: &mut Session, subject: &Subject) -> Result<&'static mut Worlds, Failure> {
    let question = session.configure(subject, Purpose::FixedEvidence)?;
    compile(session, session.open(&subject.inputs, &question)?)
}

pub(crate) fn mpe(session: &mut Session, ask: &Ask) -> Result<(), Failure> {
    let worlds = worlds_of(session, &ask.subject)?;
    (if ask.exact { best::<BigRational> } else { best::<Real> })(session, worlds)
}

fn best<N: Printed>(session: &mut Session, (circuit, view): &mut Worlds) -> Result<(), Failure> {
    let (world, out) = (circuit.mpe::<N>(&Question::default())?, &mut session.out);
    let values = view.world(&world.values);
    let labelled = view.labels().iter().cloned().zip(values);
    let mut atoms = labelled.filter_map(|(label, value)| Some((label?, value)));
    if session.json {
        let members = [
            ("world", object(atoms)),
            ("probability", world.probability.json()),
            ("weight", world.weight.json()),
            ("log10_weight", log10(&world.weight)),
        ];
        return Ok(writeln!(out, "{}", object(members))?);
    }
    if circuit.annotations().language.is_network() {
        atoms.filter(|&(_, holds)| holds).try_for_each(|(state, _)| writeln!(out, "{state}"))?;
    } else {
        atoms.try_for_each(|(atom, value)| writeln!(out, "{atom}={value}"))?;
    }
    let (weight, probability) = (world.weight.text(), world.probability.text());
    Ok(writeln!(out, "% weight {weight}, probability given the evidence {probability}")?)
}

pub(crate) fn sample(session: &mut Session, verb: &Sample) -> Result<(), Failure> {
    let subject = &verb.ask.subject;
    session.options.allow_endless = !verb.uniform;
    let question = session.configure(subject, Purpose::FixedEvidence)?;
    let worlds = match session.open(&subject.inputs, &question)? {
        Opened::Endless(simulator) => return simulate(session, &simulator, verb.samples),
        opened => compile(session, opened)?,
    };
    (if verb.ask.exact { draw::<BigRational> } else { draw::<Real> })(session, worlds, verb)
}

fn simulate(session: &mut Session, simulator: &Simulator, count: u64) -> Result<(), Failure> {
    let (seed, mut written) = (session.options.seed, Ok(()));
    let mut stream = Stream::new(session, "samples")?;
    if count > 0 {
        simulator.sample(seed, |atoms| {
            let labels: Vec<String> = atoms.iter().map(|atom| stream.label(atom)).collect();
            written = stream.push(labels.iter());
            let goes_on = written.is_ok() && stream.count < count;
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
    }
    Ok(written.and_then(|()| stream.finish())?)
}

fn draw<N: Number>(
    session: &mut Session,
    (circuit, view): &mut Worlds,
    verb: &Sample,
) -> Result<(), Failure> {
    let samples = circuit.samples::<N>(&Question::default(), verb.uniform, session.options.seed)?;
    let mut stream = Stream::new(session, "samples")?;
    let labels = stream.labels(view);
    (0..verb.samples)
        .zip(samples)
        .try_for_each(|(_, values)| stream.push(true_atoms(&labels, &view.world(&values))))?;
    Ok(stream.finish()?)
}

pub(crate) fn enumerate(session: &mut Session, verb: &Enumerate) -> Result<(), Failure> {
    let (circuit, view) = worlds_of(session, &verb.subject)?;
    let mut models = circuit.models(&Question::default())?;
    let mut stream = Stream::new(session, "models")?;
    let labels = stream.labels(view);
    while (verb.limit == 0 || stream.count < verb.limit)
        && let Some(values) = models.advance()
    {
        stream.push(true_atoms(&labels, &view.world(values)))?;
    }
    Ok(stream.finish()?)
}

fn true_atoms<'a>(
    labels: &'a [Option<String>],
    values: &[bool],
) -> impl Iterator<Item = &'a String> {
    labels.iter().zip(values).filter(|&(_, &value)| value).filter_map(|(label, _)| label.as_ref())
}

/// Worlds, each as the list of its true atoms.
struct Stream<'a> {
    session: &'a mut Session,
    line: String,
    count: u64,
}

impl<'a> Stream<'a> {
    fn new(session: &'a mut Session, key: &str) -> io::Result<Self> {
        if session.json {
            write!(session.out, "{{\"{key}\":[")?;
        }
        Ok(Self { session, line: String::new(), count: 0 })
    }

    /// An atom as it is printed.
    fn label(&self, atom: &str) -> String {
        if self.session.json { quoted(atom) } else { atom.into() }
    }

    fn labels(&self, view: &WorldView) -> Vec<Option<String>> {
        view.labels().iter().map(|atom| Some(self.label(atom.as_ref()?))).collect()
    }

    fn push<'b>(&mut self, labels: impl Iterator<Item = &'b String>) -> io::Result<()> {
        let (start, between, end) = match self.session.json {
            true => (if self.count == 0 { "\n[" } else { ",\n[" }, ",", "]"),
            false => ("", " ", "\n"),
        };
        self.line.replace_range(.., start);
        for (at, label) in labels.enumerate() {
            self.line.extend([if at == 0 { "" } else { between }, label]);
        }
        self.line.push_str(end);
        self.count += 1;
        // In one piece, so that a run that is cut short ends after a whole world.
        self.session.out.write_all(self.line.as_bytes())
    }

    fn finish(self) -> io::Result<()> {
        if self.session.json { writeln!(self.session.out, "\n]}}") } else { Ok(()) }
    }
}
