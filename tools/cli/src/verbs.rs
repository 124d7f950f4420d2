//! The verbs, with their own options and an example of each.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use stablec::format::Format;

use crate::arguments::{Common, Subject, one_of};

const FORMATS: &[(&str, Format)] = &[("c2d", Format::C2d), ("d4", Format::D4)];

/// Compiles ProbLog programs, answer set programs and CNFs to d-DNNF circuits, and answers
/// questions on them.
#[derive(Parser)]
#[command(
    name = "stablec",
    bin_name = "stablec",
    version,
    after_help = "\
Examples:
  stablec query model.pl      (or just: stablec model.pl)
  stablec compile model.pl -o model.nnf && stablec query model.nnf -e wet=true

Exit status: 0 done; 1 bad input, impossible evidence or a failed check; 2 wrong usage;
3 a limit was reached."
)]
pub(crate) struct CommandLine {
    #[command(subcommand)]
    pub verb: Verb,
    #[command(flatten)]
    pub common: Common,
}

// Deferred, so that a run builds the options of its own verb alone.
#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Verb {
    /// Write a model's circuit to OUT.nnf, and its names and weights to OUT.nnf.json
    #[command(
        after_help = "Example:\n  stablec compile network.pl --keep 'reach(_)' -o network.nnf"
    )]
    Compile(Compile),
    /// Print the probability of each query given the evidence
    #[command(after_help = "Examples:
  stablec query garden.pl -e wet=true -w rain=0.1
  stablec query garden.nnf --batch days.csv")]
    Query(Query),
    /// Print certain bounds and an estimate for each query, or the exact answer if it is found in time
    #[command(
        after_help = "It ends with status 0 at --timeout (default 10), at --memory or at Ctrl-C, and prints \
                            what is known.

Examples:
  stablec estimate grid.pl --timeout 60
  stablec estimate grid.pl --error 0.001"
    )]
    Estimate(crate::estimate::Approximate),
    /// Print the number of models that agree with the evidence, and their total weight
    #[command(after_help = "Example:\n  gringo queens.lp | stablec count -")]
    Count(Count),
    /// Print a most probable world given the evidence
    #[command(after_help = "Example:\n  stablec mpe garden.pl -e wet=true")]
    Mpe(Ask),
    /// Print the most probable values of the queries given the evidence, with all else summed out
    #[command(after_help = "Example:\n  stablec map garden.pl -q rain -q sprinkler -e wet=true")]
    Map(Ask),
    /// Print the decisions (?::a) of greatest expected utility/2
    #[command(after_help = "Example:\n  stablec decide campaign.pl --timeout 60")]
    Decide(Ask),
    /// Draw worlds at random, exactly by their weight
    #[command(after_help = "Example:\n  stablec sample garden.pl -n 10 --seed 7")]
    Sample(Sample),
    /// Print the models, one to a line
    #[command(after_help = "Example:\n  stablec enumerate queens.lp -n 5")]
    Enumerate(Enumerate),
    /// Print the derivative of a probability by each of the model's probabilities
    #[command(after_help = "Example:\n  stablec gradients garden.pl --of rain")]
    Gradients(Gradients),
    /// Find the probabilities t(_) of a ProbLog program under which the examples are most likely
    #[command(after_help = "Example:\n  stablec learn alarm.pl nights.csv -o learnt.pl")]
    Learn(crate::learn::Learn),
    /// Print the size of a circuit, or of several side by side
    #[command(after_help = "Example:\n  stablec stats ours.nnf theirs.nnf")]
    Stats(Stats),
    /// Verify that a circuit is a d-DNNF, and that it has a model's stable models
    #[command(after_help = "Example:\n  stablec check garden.nnf --against garden.pl")]
    Check(Check),
    /// Draw a circuit as SVG or DOT
    #[command(after_help = "Example:\n  stablec draw garden.nnf -o garden.svg")]
    Draw(Draw),
    /// Write a circuit in another format
    #[command(after_help = "Example:\n  stablec convert d4.nnf --variables 42 --to c2d -o c2d.nnf")]
    Convert(Convert),
    /// Print the part of a ProbLog program's grounding that its queries and evidence depend on
    #[command(after_help = "Example:\n  stablec ground network.pl -q 'reach(d)'")]
    Ground(Ground),
    /// Split a model into jobs that compile on their own
    #[command(after_help = "Example:
  stablec split network.pl --jobs 8 -o jobs
  for job in jobs/*.job; do stablec compile $job -o ${job%.job}.nnf; done
  stablec query jobs/*.nnf")]
    Split(Split),
    /// Join the circuits of all jobs of a split into one
    #[command(after_help = "Example:\n  stablec merge jobs/*.nnf -o network.nnf")]
    Merge(Merge),
    /// Stand in for Dsharp, with its options
    #[command(after_help = crate::dsharp::HELP)]
    Dsharp {
        /// Dsharp's options, and a CNF file
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        words: Vec<OsString>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(stablec completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Ask {
    #[command(flatten)]
    pub subject: Subject,
    /// Compute with fractions
    #[arg(long)]
    pub exact: bool,
}

#[derive(Args)]
pub(crate) struct Compile {
    /// The circuit file; `-` prints the circuit alone
    #[arg(short, long, value_name = "OUT.nnf")]
    pub output: PathBuf,
    #[command(flatten)]
    pub subject: Subject,
    /// Build the evidence into the circuit, which is smaller but fits no other evidence
    #[arg(long)]
    pub fix_evidence: bool,
    /// Let the queries have roots of their own if one is too wide for them all
    #[arg(long)]
    pub separate: bool,
}

#[derive(Args)]
pub(crate) struct Query {
    #[command(flatten)]
    pub ask: Ask,
    /// Answer one question for each row; the header names atoms, and each cell gives one a
    /// probability or evidence
    #[arg(long, value_name = "FILE.csv")]
    pub batch: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Count {
    #[command(flatten)]
    pub ask: Ask,
    /// Print the result lines of the Model Counting Competition
    #[arg(long, conflicts_with = "json")]
    pub competition: bool,
}

#[derive(Args)]
pub(crate) struct Sample {
    #[command(flatten)]
    pub ask: Ask,
    /// How many to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    pub samples: u64,
    /// Ignore the weights: make all models equally likely
    #[arg(long)]
    pub uniform: bool,
}

#[derive(Args)]
pub(crate) struct Enumerate {
    #[command(flatten)]
    pub subject: Subject,
    /// Stop after this many; 0 is all
    #[arg(short = 'n', long, value_name = "N", default_value_t = 0)]
    pub limit: u64,
}

#[derive(Args)]
pub(crate) struct Gradients {
    #[command(flatten)]
    pub ask: Ask,
    /// Differentiate this atom's probability given the evidence [default: the weighted count, which
    /// for ProbLog is the probability of the evidence]
    #[arg(long, value_name = "ATOM", allow_hyphen_values = true)]
    pub of: Option<String>,
}

#[derive(Args)]
pub(crate) struct Stats {
    #[command(flatten)]
    pub subject: Subject,
    /// Build a model's evidence into its circuit
    #[arg(long)]
    pub fix_evidence: bool,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub subject: Subject,
    /// Also test the circuit against the definition of this model's stable models
    #[arg(long, value_name = "MODEL", num_args = 1..)]
    pub against: Vec<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Draw {
    /// The picture: .svg, .dot or .gv; `-` prints DOT
    #[arg(short, long, value_name = "OUT.svg")]
    pub output: PathBuf,
    #[command(flatten)]
    pub subject: Subject,
    /// Draw circuits of up to this many nodes
    #[arg(long, value_name = "N", default_value_t = stablec::inspect::READABLE_NODES)]
    pub max_nodes: usize,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// The circuit file; `-` prints the circuit alone
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The format to write
    #[arg(long, value_name = "FORMAT", default_value = "c2d", value_parser = one_of(FORMATS))]
    pub to: Format,
    /// Do not smooth the circuit
    #[arg(long)]
    pub no_smooth: bool,
    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub(crate) struct Ground {
    /// The file to write
    #[arg(short, long, value_name = "OUT.pl", default_value = "-")]
    pub output: PathBuf,
    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub(crate) struct Split {
    /// The folder for the job files
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// About how many jobs to make
    #[arg(short = 'n', long, value_name = "N", default_value_t = 8)]
    pub jobs: usize,
    #[command(flatten)]
    pub subject: Subject,
    /// Build the evidence into the circuits
    #[arg(long)]
    pub fix_evidence: bool,
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The circuits of the jobs, in any order
    #[arg(required = true, value_name = "PART.nnf")]
    pub parts: Vec<PathBuf>,
    /// The circuit file
    #[arg(short, long, value_name = "OUT.nnf")]
    pub output: PathBuf,
}
