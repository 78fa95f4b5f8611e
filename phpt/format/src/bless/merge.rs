//! Carries the wildcards of a line that no longer matches over to the text that took its place.

use std::ops::Range;

use super::volatile::Volatile;
use crate::expectation::Compiled;
use crate::pattern::{self, Piece};
use crate::{Syntax, spans};

/// Bounds the memory of the table.
const MAX_CELLS: usize = 2 << 20;
/// What matching a byte of the pattern gains. A byte of text that nothing matches costs 1, which only breaks ties.
const GAIN: i64 = 1 << 20;

/// The smallest part of a pattern that is kept or dropped: a word, another byte, a wildcard or a `%r` pair.
struct Atom {
    source: Vec<u8>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Literal,
    /// A wildcard such as `%d`, whose match says something.
    Narrow,
    /// A wildcard such as `%s`, which only its neighbours hold in place.
    Broad,
}

/// Whether a line has wildcards, and enough besides that an output which it matches is surely the one that it meant.
pub(super) fn is_distinctive(line: &[u8]) -> bool {
    let atoms = atoms(line);
    atoms.iter().any(|atom| atom.kind != Kind::Literal) && atoms.iter().any(Atom::is_word)
}

/// A pattern for the `range` of `output` with what still matches of `old`, or nothing if the two are unrelated.
pub(super) fn merge(old: &[u8], output: &[u8], range: Range<usize>, volatile: &Volatile) -> Option<Vec<u8>> {
    let (atoms, text) = (atoms(old), &output[range.clone()]);
    let places = place(&atoms, text)?;
    let (mut kept, mut lost) = (0, 0);
    for (atom, place) in atoms.iter().zip(&places) {
        if atom.kind == Kind::Literal && !atom.source[0].is_ascii_whitespace() {
            *if place.is_some() { &mut kept } else { &mut lost } += 1;
        }
    }
    let is_related = lost <= 1 || 2 * kept >= lost;

    let mut pattern = Vec::new();
    let mut copied = range.start;
    for (index, (atom, place)) in atoms.iter().zip(&places).enumerate() {
        let Some(place) = place else { continue };
        let before = if index == 0 { Some(0) } else { places[index - 1].as_ref().map(|it| it.end) };
        let after = places.get(index + 1).map_or(Some(text.len()), |it| it.as_ref().map(|it| it.start));
        let anchors = [before == Some(place.start), after == Some(place.end)];
        let is_kept = match atom.kind {
            Kind::Literal => false,
            Kind::Narrow => anchors.contains(&true),
            Kind::Broad => is_related && !anchors.contains(&false),
        };
        if is_kept {
            pattern.extend(volatile.pattern_for_changed(output, copied..range.start + place.start));
            pattern.extend(&atom.source);
            copied = range.start + place.end;
        }
    }
    let keeps_a_word = atoms.iter().zip(&places).any(|(atom, place)| atom.is_word() && place.is_some());
    if pattern.is_empty() && !(keeps_a_word && is_related) {
        return None;
    }
    pattern.extend(volatile.pattern_for_changed(output, copied..range.end));
    // A wildcard of the old line and one for the rest of the same path have met.
    let pattern = crate::text::replace(&pattern, b"%s%s", b"%s");
    Compiled::new(Syntax::Format, &pattern).is_ok_and(|it| it.matches(text)).then_some(pattern)
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn atoms(pattern: &[u8]) -> Vec<Atom> {
    let mut atoms = Vec::new();
    for piece in pattern::pieces(pattern) {
        match piece {
            Piece::Text(text) => {
                let words = text.chunk_by(|&left, &right| is_in_word(left) && is_in_word(right));
                atoms.extend(words.map(|word| Atom { source: word.to_vec(), kind: Kind::Literal }));
            }
            Piece::Wildcard(wildcard) => {
                let kind = if b"sSaAc".contains(&wildcard.letter) { Kind::Broad } else { Kind::Narrow };
                atoms.push(Atom { source: vec![b'%', wildcard.letter], kind });
            }
            Piece::Regex(source) => atoms.push(Atom { source: [b"%r", source, b"%r"].concat(), kind: Kind::Narrow }),
        }
    }
    atoms
}

impl Atom {
    fn is_word(&self) -> bool {
        self.kind == Kind::Literal && is_in_word(self.source[0])
    }

    fn gain(&self) -> i64 {
        GAIN * if self.kind == Kind::Literal { self.source.len() as i64 } else { 2 }
    }
}

/// Matches as much of the pattern as possible, in order, and gives the text that each atom matches.
fn place(atoms: &[Atom], text: &[u8]) -> Option<Vec<Option<Range<usize>>>> {
    #[derive(Clone, Copy)]
    enum Move {
        /// The atom matches from this position on.
        Match(usize),
        Drop,
        Insert,
    }
    let width = text.len() + 1;
    if atoms.len() * width > MAX_CELLS {
        return None;
    }
    let splits_word = |at: usize| at > 0 && at < text.len() && is_in_word(text[at - 1]) && is_in_word(text[at]);
    let mut costs: Vec<i64> = (0..width as i64).collect();
    let mut moves = Vec::new();
    for (index, atom) in atoms.iter().enumerate() {
        // An atom may start or end within a word only where the pattern too goes on within it, as `id%d` does.
        let may_join = |index: usize| atoms.get(index).is_some_and(|it| it.is_word() || it.kind != Kind::Literal);
        let cost_of_start = |at| (may_join(index.wrapping_sub(1)) || !splits_word(at)).then(|| costs[at]);
        let compiled = Compiled::new(Syntax::Format, &atom.source).ok()?;
        let arrivals = spans::cheapest(&pattern::tokens(&pattern::pieces(&atom.source)), text, cost_of_start);
        let mut row: Vec<i64> = Vec::with_capacity(width);
        for (end, arrival) in arrivals.into_iter().enumerate() {
            let arrival = arrival.filter(|_| may_join(index + 1) || !splits_word(end));
            let is_match = |start| !matches!(compiled, Compiled::Regex(..)) || compiled.matches(&text[start..end]);
            let choices = [
                row.last().map(|cost| (cost + 1, Move::Insert)),
                arrival.filter(|it| is_match(it.start)).map(|it| (it.cost - atom.gain(), Move::Match(it.start))),
                Some((costs[end], Move::Drop)),
            ];
            let (cost, step) = choices.into_iter().flatten().min_by_key(|choice| choice.0)?;
            row.push(cost);
            moves.push(step);
        }
        costs = row;
    }

    let mut places = vec![None; atoms.len()];
    let (mut left, mut end) = (atoms.len(), text.len());
    while left > 0 {
        match moves[(left - 1) * width + end] {
            Move::Match(start) => {
                places[left - 1] = Some(start..end);
                (left, end) = (left - 1, start);
            }
            Move::Drop => left -= 1,
            Move::Insert => end -= 1,
        }
    }
    Some(places)
}
