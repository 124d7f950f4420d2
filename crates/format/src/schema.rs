//! The JSON of a metadata file. Variables and literals have their numbers from the
//! circuit file. Unknown keys are ignored, so a later release may add some within the version.

use std::borrow::Cow;

use num_rational::{BigRational, Ratio};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use stablec_core::{Annotations, Language, Lists, Lit, SearchStats, Var, VarInfo, Weight};

use crate::metadata::{VERSION_WITH_ROOTS, VERSION_WITH_SHARING};
use crate::{Checksum, FORMAT_VERSION, Metadata, Part, Sharing};

const MAX_WEIGHT_LENGTH: usize = 100_000;

#[derive(Serialize, Deserialize)]
pub(crate) struct Document<'a> {
    pub format_version: u64,
    checksum: String,
    language: Cow<'a, str>,
    variables: Vec<Variable<'a>>,
    program_variables: Option<Vec<i64>>,
    groups: Vec<Vec<i64>>,
    queries: Vec<Query<'a>>,
    evidence: Vec<i64>,
    fixed_evidence: Vec<i64>,
    cube: Vec<i64>,
    part: Option<Part>,
    projection: Option<Vec<i64>>,
    projected: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    multiplier: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counting_problem: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    roots: Vec<Root>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<[i64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    semantics: Option<Sharing>,
    search: Option<SearchStats>,
}

#[derive(Serialize, Deserialize)]
struct Root {
    selector: i64,
    private: Vec<i64>,
}

#[derive(Serialize, Deserialize)]
struct Variable<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Cow<'a, str>>,
    /// When true and when false, as integers or fractions.
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    head: Option<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize)]
struct Query<'a> {
    text: Cow<'a, str>,
    literal: i64,
}

impl<'a> Document<'a> {
    pub(crate) fn new(metadata: &'a Metadata, groups: &Lists<Var>, checksum: Checksum) -> Self {
        let annotations = &metadata.annotations;
        let lits = |lits: &[Lit]| lits.iter().map(|lit| lit.to_dimacs()).collect();
        let vars = |vars: &[Var]| vars.iter().map(|var| var.to_dimacs().into()).collect();
        let variable = |info: &'a VarInfo| Variable {
            name: info.name.as_deref().map(Cow::from),
            weight: info
                .weight
                .as_ref()
                .map(|both| [&both.positive, &both.negative].map(ToString::to_string)),
            head: info.head.as_deref().map(Cow::from),
        };
        let query =
            |(text, lit): &'a (String, Lit)| Query { text: text.into(), literal: lit.to_dimacs() };
        let root = |(selector, private): &(Var, Vec<Var>)| Root {
            selector: selector.to_dimacs().into(),
            private: vars(private),
        };
        let language =
            Language::NAMES.iter().find(|(language, _)| *language == annotations.language);
        Self {
            format_version: if metadata.sharing.is_some() || !annotations.conditions.is_empty() {
                VERSION_WITH_SHARING
            } else if metadata.roots.is_empty() {
                FORMAT_VERSION
            } else {
                VERSION_WITH_ROOTS
            },
            checksum: checksum.to_string(),
            language: language.expect("each language has a name").1.into(),
            variables: annotations.vars.iter().map(variable).collect(),
            program_variables: metadata.program_variables.as_deref().map(vars),
            groups: groups.iter().map(vars).collect(),
            queries: annotations.queries.iter().map(query).collect(),
            evidence: lits(&annotations.evidence),
            fixed_evidence: lits(&metadata.fixed_evidence),
            cube: lits(&metadata.cube),
            part: metadata.part.clone(),
            projection: annotations.projection.as_deref().map(vars),
            projected: metadata.projected,
            multiplier: annotations.multiplier.as_ref().map(ToString::to_string),
            counting_problem: annotations.counting_problem.clone(),
            roots: metadata.roots.iter().map(root).collect(),
            conditions: (annotations.conditions.iter())
                .map(|(both, given)| [both.positive().to_dimacs(), given.to_dimacs()])
                .collect(),
            semantics: metadata.sharing.clone(),
            search: metadata.search.clone(),
        }
    }

    pub(crate) fn belongs_to(&self, checksum: Checksum) -> bool {
        self.checksum == checksum.to_string()
    }

    /// The metadata and the groups, once every number and name is checked.
    pub(crate) fn resolve(self) -> Result<(Metadata, Lists<Var>), String> {
        let var_count = self.variables.len();
        let lit = |number: i64| {
            let lit = Lit::from_dimacs(number).filter(|lit| lit.var().index() < var_count);
            lit.ok_or_else(|| format!("{number} is not a literal of the {var_count} variables"))
        };
        let lits =
            |numbers: &[i64]| numbers.iter().copied().map(lit).collect::<Result<Vec<_>, _>>();
        let vars = |numbers: &[i64]| match numbers.iter().find(|&&number| number < 0) {
            Some(number) => Err(format!("{number} is not a variable")),
            None => Ok(lits(numbers)?.into_iter().map(Lit::var).collect::<Vec<_>>()),
        };

        let groups: Lists<Var> =
            self.groups.iter().map(|group| vars(group)).collect::<Result<_, _>>()?;
        let mut members = FxHashSet::default();
        if groups.iter().any(<[Var]>::is_empty)
            || !groups.items().iter().all(|var| members.insert(var))
        {
            return Err("groups must be disjoint and not empty".into());
        }
        let root = |root: &Root| Ok((vars(&[root.selector])?[0], vars(&root.private)?));
        let roots = self.roots.iter().map(root).collect::<Result<Vec<_>, String>>()?;
        check_roots(&roots, &groups)?;
        let selector_count = groups.iter().next_back().map_or(0, <[Var]>::len);
        if self.semantics.as_ref().is_some_and(|sharing| !sharing.fits(var_count, selector_count)) {
            return Err(
                "the semantics names a selector or a variable that the circuit lacks".into()
            );
        }
        let mut names = FxHashSet::default();
        let mut named = self.variables.iter().filter_map(|variable| variable.name.as_deref());
        if let Some(name) = named.find(|&name| !names.insert(name)) {
            return Err(format!("two variables are called {name}"));
        }

        if let Some(Part { index, count, .. }) =
            self.part.as_ref().filter(|part| part.index >= part.count)
        {
            return Err(format!("there is no part {index} among {count} counted from 0"));
        }

        let language = Language::NAMES.iter().find(|(_, name)| *name == self.language);
        let mut annotations = Annotations::default();
        annotations.language =
            language.ok_or_else(|| format!("unknown language {}", self.language))?.0;
        for (index, variable) in self.variables.into_iter().enumerate() {
            let info = variable.resolve();
            annotations
                .vars
                .push(info.map_err(|cause| format!("variable {}: {cause}", index + 1))?);
        }
        for query in self.queries {
            annotations.queries.push((query.text.into(), lit(query.literal)?));
        }
        for [both, given] in self.conditions {
            annotations.conditions.push((vars(&[both])?[0], lit(given)?));
        }
        annotations.evidence = lits(&self.evidence)?;
        annotations.projection = self.projection.as_deref().map(vars).transpose()?;
        annotations.multiplier = self.multiplier.as_deref().map(fraction).transpose()?;
        annotations.counting_problem = self.counting_problem;
        let program_variables = self.program_variables.map(|numbers| {
            let var = |&number: &i64| Lit::from_dimacs(number).filter(|_| number > 0).map(Lit::var);
            let vars = numbers.iter().map(var).collect::<Option<Vec<_>>>();
            vars.filter(|vars| vars.len() == var_count)
                .ok_or("program_variables must hold one variable for each")
        });
        let metadata = Metadata {
            annotations,
            program_variables: program_variables.transpose()?,
            fixed_evidence: lits(&self.fixed_evidence)?,
            cube: lits(&self.cube)?,
            part: self.part,
            projected: self.projected,
            roots,
            sharing: self.semantics,
            search: self.search,
        };
        Ok((metadata, groups))
    }
}

fn check_roots(roots: &[(Var, Vec<Var>)], groups: &Lists<Var>) -> Result<(), String> {
    let selectors: FxHashSet<&Var> = roots.iter().map(|(selector, _)| selector).collect();
    let of_selectors =
        groups.iter().filter(|group| group.iter().all(|var| selectors.contains(var)));
    let mut seen: FxHashSet<&Var> = groups.items().iter().collect();
    if of_selectors.flatten().count() != roots.len() {
        Err("the selectors of the roots must be distinct, and fill groups of their own".into())
    } else if !roots.iter().flat_map(|(_, private)| private).all(|var| seen.insert(var)) {
        Err("a private variable must be in one root, and in no group".into())
    } else {
        Ok(())
    }
}

impl Variable<'_> {
    fn resolve(self) -> Result<VarInfo, String> {
        let mut info = VarInfo::default();
        info.name = self.name.map(Cow::into_owned);
        info.head = self.head.map(Cow::into_owned);
        if let Some([positive, negative]) = &self.weight {
            info.weight =
                Some(Weight { positive: fraction(positive)?, negative: fraction(negative)? });
        }
        Ok(info)
    }
}

/// Written out, a weight such as `1 - 1e-10000` is longer than a number in a model may be.
fn fraction(text: &str) -> Result<BigRational, String> {
    if text.len() > MAX_WEIGHT_LENGTH {
        return Err(format!("the weight is over the limit of {MAX_WEIGHT_LENGTH} characters"));
    }
    match text.parse::<Ratio<u64>>() {
        Ok(small) => Ok(BigRational::new_raw((*small.numer()).into(), (*small.denom()).into())),
        Err(_) => text.parse().map_err(|_| "a weight must be an integer or a fraction".into()),
    }
}
