//! Turns the statements that gringo does not know into ones that it does.
//!
//! With `K` for the values of a statement's variables, `0.3::h :- B.` becomes
//!
//! ```text
//! body(K) :- B.    #external choice(0,K,h,"0.3") : body(K). [free]    h :- body(K), choice(0,K,h,"0.3").
//! ```
//!
//! An external atom exists wherever the body might hold, but is free even where it does not. So it is
//! part of the world, and no model can evade it.

use std::fmt::Write;
use std::ops::Range;

use indexmap::IndexSet;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use stablec_text::{InputError, Source, parse_number};

use super::tokens::{Statements, Token, enclosed, find, span, split, split_once};

/// How the names of the auxiliary predicates start.
pub(crate) const PREFIX: &str = "_stablec_";
/// The largest denominator of a conditional's bound. gringo adds up its multiples in 32 bits.
const LARGEST_DENOMINATOR: i64 = 100_000;

type Tokens<'t, 'a> = &'t [Token<'a>];

/// A statement that was rewritten. Its auxiliary predicates end in its position.
pub(super) struct Origin {
    pub file: usize,
    pub span: Range<usize>,
    /// Whether PASTA's `map` stands before it.
    pub is_marked: bool,
}

/// Rewrites the pieces of one program, and remembers what reading its grounding needs.
#[derive(Default)]
pub(crate) struct Rewriter {
    pub(super) origins: Vec<Origin>,
    /// The predicates of the `#show` statements, if there is one. gringo has to show all.
    pub(super) shown: Option<Vec<String>>,
    pub(super) has_query: bool,
    pub(super) warnings: Vec<InputError>,
}

/// A piece of a file, rewritten.
pub(crate) struct Rewritten {
    /// The piece with blanks for the statements below, so that all others keep their places.
    pub kept: String,
    /// One line for each of those, with its bytes in the file.
    pub lines: Vec<(String, Range<usize>)>,
}

impl Rewriter {
    pub(crate) fn rewrite(
        &mut self,
        source: &Source,
        file: usize,
        bytes: Range<usize>,
    ) -> Result<Rewritten, InputError> {
        let (text, mut done) = (source.text(), bytes.start);
        let mut rewritten = Rewritten { kept: String::new(), lines: Vec::new() };
        let mut statements = Statements::new(text, bytes.clone());
        while let Some((tokens, end)) = statements.next() {
            let Some(first) = tokens.first() else { continue };
            let place = first.start..end;
            let is_marked = first.text == "map"
                && find(tokens, &["::"]).is_some_and(|at| at > 1 && tokens[1].text != "(");
            let mut writer = Writer { source, number: self.origins.len(), line: String::new() };
            if !self.statement(&tokens[usize::from(is_marked)..], &mut writer)? {
                continue;
            }
            rewritten.kept.push_str(&text[done..place.start]);
            let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
            rewritten.kept.extend(text[place.clone()].bytes().map(blank));
            rewritten.lines.push((writer.line, place.clone()));
            self.origins.push(Origin { file, span: place, is_marked });
            done = end;
        }
        // The lines that follow would be taken for its end.
        if let unfinished @ [_, ..] = statements.unfinished() {
            return Err(InputError::at(
                source,
                span(unfinished),
                "this statement has no full stop",
            ));
        }
        rewritten.kept.push_str(&text[done..bytes.end]);
        Ok(rewritten)
    }

    /// Returns whether the statement is to be replaced by what was written.
    fn statement(
        &mut self,
        tokens: Tokens<'_, '_>,
        writer: &mut Writer<'_>,
    ) -> Result<bool, InputError> {
        let (head, body) = split_once(tokens, &[":-"]).unwrap_or((tokens, &[]));
        self.has_query |=
            tokens[0].text == "#query" || tokens[0].text.ends_with("query") && is_question(tokens);
        match tokens[0].text {
            "#show" if tokens.len() == 1 || is_signature(&tokens[1..]) => {
                let signature: String = tokens[1..].iter().map(|token| token.text).collect();
                self.shown.get_or_insert_default().push(signature);
            }
            "#semantics" => {
                let cause = "this is ignored: --semantics says what the program means";
                self.warnings.push(writer.error(tokens, cause));
            }
            "#program" if tokens.get(1).is_some_and(|part| part.text != "base") => {
                return Err(
                    writer.error(tokens, "a program with probabilities has only the part `base`")
                );
            }
            "#query" => {
                let whole = enclosed(&tokens[1..], "(").filter(|(_, rest)| rest.is_empty());
                writer.query(tokens, whole.map_or(&tokens[1..], |(inner, _)| inner), &[])?;
            }
            _ if is_question(tokens) => writer.question(head, body)?,
            _ if find(head, &["::"]).is_some() => {
                let outcome = |tokens| {
                    let parts = split_once(tokens, &["::"]).filter(|(odds, _)| !odds.is_empty());
                    parts.ok_or_else(|| {
                        writer.error(head, "each head needs a probability before `::`")
                    })
                };
                let heads: Result<Vec<_>, _> =
                    split(head, &[";"]).into_iter().map(outcome).collect();
                writer.choice(tokens, &heads?, body)?;
            }
            _ => match (as_conditional(tokens), soft_mark(tokens)) {
                (Some((inner, bounds)), _) => writer.conditional(tokens, inner, bounds)?,
                (_, Some(at)) => writer.soft_rule(head, body, at - head.len() - 1)?,
                _ if tokens.iter().any(|token| token.text == "\\+")
                    && head.first().is_none_or(is_plain) =>
                {
                    writer.line = format!("{}.", join(tokens));
                }
                _ => return Ok(false),
            },
        }
        Ok(true)
    }
}

fn is_plain(first: &Token<'_>) -> bool {
    !first.text.starts_with('#') && first.text != ":~"
}

fn is_signature(tokens: Tokens<'_, '_>) -> bool {
    matches!(tokens, [.., name, slash, _] if tokens.len() <= 4 && name.is_name() && slash.text == "/")
}

/// Whether the head is `query(...)` or `evidence(...)`, or plingo's form of them.
pub(super) fn is_question(tokens: Tokens<'_, '_>) -> bool {
    let most = match tokens[0].text {
        "query" | "&query" => 1,
        "evidence" | "&evidence" => 2,
        _ => return false,
    };
    enclosed(&tokens[1..], "(").is_some_and(|(arguments, rest)| {
        (1..=most).contains(&split(arguments, &[","]).len())
            && rest.first().is_none_or(|next| next.text == ":-")
    })
}

/// What the two brackets of `(A | B)[l,u]` enclose.
pub(super) fn as_conditional<'t, 'a>(
    tokens: Tokens<'t, 'a>,
) -> Option<(Tokens<'t, 'a>, Tokens<'t, 'a>)> {
    let (inner, rest) = enclosed(tokens, "(")?;
    let (bounds, rest) = enclosed(rest, "[")?;
    rest.is_empty().then_some((inner, bounds))
}

/// The position of plingo's weight in a rule's body.
pub(super) fn soft_mark(tokens: Tokens<'_, '_>) -> Option<usize> {
    let at = find(tokens, &["&weight", "&log", "&problog"])?;
    (find(tokens, &[":-"])? < at).then_some(at)
}

/// Tokens as one line, with `not` for `\+`.
fn join(tokens: Tokens<'_, '_>) -> String {
    let (mut line, mut end) = (String::new(), None);
    for token in tokens {
        line.extend(end.filter(|&end| end != token.start).map(|_| ' '));
        line.push_str(if token.text == "\\+" { " not " } else { token.text });
        end = Some(token.start + token.text.len());
    }
    line
}

/// A tuple of any length.
fn tuple(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("({})", items.into_iter().map(|item| format!("{},", item.as_ref())).collect::<String>())
}

/// Names for the anonymous variables among these tokens, by their bytes.
fn anonymous(tokens: Tokens<'_, '_>) -> Vec<(usize, String)> {
    let blanks = tokens.iter().filter(|token| token.text == "_");
    blanks.map(|token| (token.start, format!("Stablec{}", token.start))).collect()
}

fn renamed<'a>(tokens: Tokens<'_, 'a>, names: &'a [(usize, String)]) -> Vec<Token<'a>> {
    let name = |token: &Token<'a>| names.iter().find(|(start, _)| *start == token.start);
    tokens
        .iter()
        .map(|token| Token { text: name(token).map_or(token.text, |(_, name)| name), ..*token })
        .collect()
}

/// The tokens of a body that are outside its aggregates and conditional literals, literal by literal.
fn global_parts<'t, 'a>(body: Tokens<'t, 'a>) -> Vec<Tokens<'t, 'a>> {
    let mut parts = Vec::new();
    for section in split(body, &[";"]) {
        let literals = split(section, &[","]).into_iter();
        for mut literal in literals.take_while(|literal| find(literal, &[":"]).is_none()) {
            while let Some(open) = find(literal, &["{"]) {
                parts.push(&literal[..open]);
                literal = enclosed(&literal[open..], "{").map_or(&[], |(_, rest)| rest);
            }
            parts.push(literal);
        }
    }
    parts
}

fn variables<'t, 'a: 't>(parts: impl IntoIterator<Item = Tokens<'t, 'a>>) -> IndexSet<&'a str> {
    parts
        .into_iter()
        .flatten()
        .filter(|token| token.is_variable())
        .map(|token| token.text)
        .collect()
}

/// Whether a literal is positive, and its atom.
fn signed<'t, 'a>(literal: Tokens<'t, 'a>) -> (bool, Tokens<'t, 'a>) {
    let negations = literal.iter().take_while(|token| matches!(token.text, "not" | "\\+")).count();
    let atom = &literal[negations..];
    let bracketed = enclosed(atom, "(").filter(|(_, rest)| rest.is_empty());
    (negations % 2 == 0, bracketed.map_or(atom, |(inner, _)| inner))
}

/// The name of an atom with its sign, and its arguments.
fn as_atom<'t, 'a>(tokens: Tokens<'t, 'a>) -> Option<(String, Tokens<'t, 'a>)> {
    let length = 1 + usize::from(tokens.first()?.text == "-");
    tokens.get(length - 1).filter(|name| name.is_name() && name.text != "not")?;
    let arguments = match &tokens[length..] {
        [] => &[],
        rest => enclosed(rest, "(").filter(|(_, rest)| rest.is_empty())?.0,
    };
    Some((join(&tokens[..length]), arguments))
}

/// Writes what one statement becomes.
struct Writer<'s> {
    source: &'s Source,
    number: usize,
    line: String,
}

impl Writer<'_> {
    fn error(&self, tokens: Tokens<'_, '_>, cause: &str) -> InputError {
        InputError::at(self.source, span(tokens), cause)
    }

    fn name(&self, role: &str) -> String {
        format!("{PREFIX}{role}{}", self.number)
    }

    fn rule(&mut self, head: &str, body: &[&str]) {
        let body: Vec<&str> = body.iter().copied().filter(|part| !part.is_empty()).collect();
        let neck = if body.is_empty() { "" } else { " :- " };
        // A semicolon also ends a conditional literal.
        _ = write!(self.line, "{head}{neck}{}. ", body.join("; "));
    }

    /// A number as a term. gringo has no fractions, and its `/` would round.
    fn number(&self, tokens: Tokens<'_, '_>) -> Result<String, InputError> {
        let text: String = tokens.iter().map(|token| token.text).collect();
        if text.contains('?') && !text.contains('"') || text.starts_with("t(") {
            let cause = "decisions and probabilities to be learnt are for ProbLog programs";
            Err(self.error(tokens, cause))
        } else if text.starts_with('[') {
            Err(self.error(tokens, "a probability that is an interval is not supported"))
        } else if parse_number(&text).is_ok() {
            Ok(format!("\"{text}\""))
        } else {
            match &split(tokens, &["/"])[..] {
                parts
                    if parts.len() <= 2
                        && !parts.iter().copied().flatten().any(|token| token.text == "/") =>
                {
                    Ok(parts
                        .iter()
                        .map(|part| join(part))
                        .reduce(|a, b| tuple([a, b]))
                        .unwrap_or_default())
                }
                _ => {
                    Err(self
                        .error(tokens, "only the outermost operation of a probability may be `/`"))
                }
            }
        }
    }

    /// An annotated disjunction: each head with its probability before it. An empty head is false.
    fn choice(
        &mut self,
        statement: Tokens<'_, '_>,
        heads: &[(Tokens<'_, '_>, Tokens<'_, '_>)],
        body: Tokens<'_, '_>,
    ) -> Result<(), InputError> {
        // As in ProbLog, each value of an anonymous variable is a cause of its own.
        let positive = global_parts(body).into_iter().filter(|part| signed(part).0);
        let names: Vec<_> = positive.flat_map(anonymous).collect();
        let body = renamed(body, &names);
        let own = heads.iter().flat_map(|&(probability, head)| [probability, head]);
        let key = tuple(variables(own.chain(global_parts(&body))));
        let (holds, choice) = (self.name("body"), self.name("choice"));
        for (at, &(probability, head)) in heads.iter().enumerate() {
            let is_constraint = head.is_empty() && statement[0].text == ":-";
            let (name, arguments) = match as_atom(head) {
                None if is_constraint => Default::default(),
                None => {
                    return Err(self.error(statement, "a probability must stand before one atom"));
                }
                Some(atom) => atom,
            };
            let expands = head.iter().any(|token| matches!(token.text, ".." | ";"));
            if expands && heads.len() > 1 {
                return Err(
                    self.error(head, "a head of an annotated disjunction has no interval or pool")
                );
            }
            // An interval is written once, so that each of its atoms is an instance of its own.
            let arities =
                split(arguments, &[";"]).into_iter().map(|pool| split(pool, &[","]).len());
            let pattern = |arity| {
                let arguments: Vec<_> = (0..arity).map(|at| format!("Stablec_{at}")).collect();
                format!("{name}({})", arguments.join(","))
            };
            let atoms: IndexSet<String> =
                if expands { arities.map(pattern).collect() } else { [join(head)].into() };
            let instance = |atom: &str| if expands { tuple([&key, atom]) } else { key.clone() };
            if at == 0 {
                self.rule(&format!("{holds}({})", instance(&join(head))), &[&join(&body)]);
            }
            let probability = self.number(probability)?;
            for atom in atoms {
                let (instance, shown) =
                    (instance(&atom), if is_constraint { "false" } else { &atom });
                let holds = format!("{holds}({instance})");
                let chosen = format!("{choice}({at},{instance},{shown},{probability})");
                _ = write!(self.line, "#external {chosen} : {holds}. [free] ");
                self.rule(&atom, &[&holds, &chosen]);
            }
        }
        Ok(())
    }

    /// A rule with one of plingo's weights at this position of its body.
    fn soft_rule(
        &mut self,
        head: Tokens<'_, '_>,
        body: Tokens<'_, '_>,
        at: usize,
    ) -> Result<(), InputError> {
        let weighed = enclosed(&body[at + 1..], "(").filter(|(weight, _)| !weight.is_empty());
        let (weight, after) =
            weighed.ok_or_else(|| self.error(&body[at..=at], "expected a weight in brackets"))?;
        let mut neighbours = body[..at].last().into_iter().chain(after.first());
        if let Some(other) = neighbours.find(|token| !matches!(token.text, "," | ";")) {
            return Err(self.error(&[*other], "expected a comma between this and the weight"));
        }
        let body_without = match after {
            [] => body[..at.saturating_sub(1)].to_vec(),
            [_, after @ ..] => [&body[..at], after].concat(),
        };
        if body[at].text == "&problog" {
            let neck = [Token { text: ":-", ..body[at] }];
            return self.choice(
                if head.is_empty() { &neck } else { head },
                &[(weight, head)],
                &body_without,
            );
        }
        if head.iter().any(|token| token.text == ".." || token.text == ";" && token.depth > 0)
            && find(head, &["{"]).is_none()
        {
            return Err(self.error(
                head,
                "the head of a soft rule has no interval or pool; bind a variable in its body",
            ));
        }
        let key = tuple(variables(
            global_parts(head).into_iter().chain([weight]).chain(global_parts(&body_without)),
        ));
        let role = if body[at].text == "&log" { "odds" } else { "weight" };
        let broken = format!("{}({key},{})", self.name(role), self.number(weight)?);
        let denials: Vec<String> = split(head, &[";", "|"])
            .into_iter()
            .map(|part| format!("not {}", join(part)))
            .collect();
        let body = join(&body_without);
        self.rule(&broken, &[&body, &denials.join("; ")]);
        if !head.is_empty() {
            self.rule(&join(head), &[&body, &format!("not {broken}")]);
        }
        Ok(())
    }

    /// `(A | B)[l,u]`: of the instances of `B`, a share from `l` to `u` has `A`.
    fn conditional(
        &mut self,
        statement: Tokens<'_, '_>,
        inner: Tokens<'_, '_>,
        bounds: Tokens<'_, '_>,
    ) -> Result<(), InputError> {
        let malformed =
            || self.error(statement, "expected a conditional such as (fly(X) | bird(X))[0.6,1]");
        let parts = split_once(inner, &["|"])
            .filter(|(atom, given)| as_atom(atom).is_some() && !given.is_empty());
        let (atom, given) = parts.ok_or_else(malformed)?;
        let number = |tokens: &Tokens<'_, '_>| parse_number(&join(tokens).replace(' ', "")).ok();
        let bounds: Option<Vec<_>> = split(bounds, &[","]).iter().map(number).collect();
        let (least, most) = match &bounds.ok_or_else(malformed)?[..] {
            [least] => (least.clone(), BigRational::one()),
            [least, most] => (least.clone(), most.clone()),
            _ => return Err(malformed()),
        };
        if least.is_negative() || least > most || most > BigRational::one() {
            return Err(
                self.error(statement, "the bounds of a conditional must ascend from 0 to 1")
            );
        }
        let key = tuple(variables([atom].into_iter().chain(global_parts(given))));
        let (atom, given) = (join(atom), join(given));
        self.rule(&format!("{{{atom}}}"), &[&given]);
        let has_bound = [!least.is_zero(), !most.is_one()];
        for ((share, relation), _) in
            [(least, "<"), (most, ">")].iter().zip(has_bound).filter(|(_, has)| *has)
        {
            let whole = share.denom().to_i64().filter(|&whole| whole <= LARGEST_DENOMINATOR);
            let whole =
                whole.ok_or_else(|| self.error(statement, "a bound has at most five decimals"))?;
            let part = share.numer().to_i64().expect("it is at most the denominator");
            let sum = format!(
                "{},{key} : {atom}, {given}; {},{key},0 : not {atom}, {given}",
                whole - part,
                -part
            );
            self.rule("", &[&format!("#sum {{ {sum} }} {relation} 0")]);
        }
        Ok(())
    }

    fn question(&mut self, head: Tokens<'_, '_>, body: Tokens<'_, '_>) -> Result<(), InputError> {
        let (arguments, _) = enclosed(&head[1..], "(").expect("it is a question");
        if head[0].text.ends_with("query") {
            return self.query(head, arguments, body);
        }
        let (literal, value) = split_once(arguments, &[","])
            .map_or((arguments, "true".into()), |(literal, value)| (literal, join(value)));
        let names = anonymous(literal);
        let (literals, binders) = self.literals(head, &renamed(literal, &names))?;
        let body = if body.is_empty() { binders } else { join(body) };
        self.rule(&format!("{}({literals},{value})", self.name("evidence")), &[&body]);
        Ok(())
    }

    /// Some literals, perhaps with `|` and the literals that they are conditioned on.
    fn query(
        &mut self,
        statement: Tokens<'_, '_>,
        asked: Tokens<'_, '_>,
        body: Tokens<'_, '_>,
    ) -> Result<(), InputError> {
        let names = anonymous(asked);
        let asked = renamed(asked, &names);
        let (asked, given) = split_once(&asked, &["|"])
            .map_or((&asked[..], None), |(asked, given)| (asked, Some(given)));
        let (asked, binders) = self.literals(statement, asked)?;
        let given = given.map(|given| self.literals(statement, given)).transpose()?;
        let (given, more) = given.unwrap_or(("()".into(), String::new()));
        let head = format!("{}({asked},{given})", self.name("query"));
        match body {
            [] => self.rule(&head, &[&binders, &more]),
            _ => self.rule(&head, &[&join(body)]),
        }
        Ok(())
    }

    /// A tuple of signs and atoms, and a body that gives their variables all values that matter.
    fn literals(
        &self,
        statement: Tokens<'_, '_>,
        tokens: Tokens<'_, '_>,
    ) -> Result<(String, String), InputError> {
        let literals: Vec<_> = split(tokens, &[","]).into_iter().map(signed).collect();
        let is_atom = |atom: Tokens<'_, '_>| {
            matches!(atom, [only] if only.is_variable())
                || !atom.is_empty()
                    && split(atom, &[";"]).into_iter().all(|atom| as_atom(atom).is_some())
        };
        if literals.is_empty() || !literals.iter().all(|(_, atom)| is_atom(atom)) {
            return Err(self.error(statement, "expected an atom, or `not` and an atom"));
        }
        let open = literals.iter().filter(|(_, atom)| atom.iter().any(Token::is_variable));
        let binders: Vec<String> = open.map(|(_, atom)| join(atom)).collect();
        let signed =
            literals.iter().map(|&(sign, atom)| format!("({},({}))", u8::from(sign), join(atom)));
        Ok((tuple(signed), binders.join("; ")))
    }
}
