//! Finds the format that matches the most text, by running all of them at once as a lazily built automaton.

use std::cell::RefCell;

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};

use super::grammar::{FORMATS, SYMBOLS, Step};

const INFALLIBLE: &str = "the automaton has no limit at which to give up";

struct Lexer {
    automaton: DFA,
    cache: Cache,
}

thread_local! {
    static LEXER: RefCell<Lexer> = RefCell::new(Lexer::new());
}

fn expand(pattern: &str) -> String {
    SYMBOLS.iter().fold(pattern.to_owned(), |pattern, (name, meaning)| pattern.replace(name, &format!("(?:{meaning})")))
}

impl Lexer {
    fn new() -> Self {
        let patterns: Vec<_> = FORMATS.iter().map(|(pattern, _)| expand(pattern)).collect();
        let automaton = DFA::builder()
            .configure(DFA::config().match_kind(MatchKind::All))
            .syntax(syntax::Config::new().unicode(false).utf8(false))
            .thompson(thompson::Config::new().utf8(false).which_captures(WhichCaptures::None))
            .build_many(&patterns)
            .expect("the grammar's patterns are valid");
        Self { cache: automaton.create_cache(), automaton }
    }

    fn longest_match(&mut self, text: &[u8]) -> Option<(usize, &'static [Step])> {
        let Self { automaton, cache } = self;
        let mut state = automaton.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).expect(INFALLIBLE);
        let mut longest = None;
        // Some formats end with the NUL that follows the text, and a match shows one byte after it ends.
        for (length, &byte) in text.iter().chain(&[0, 0]).enumerate() {
            state = automaton.next_state(cache, state, byte).expect(INFALLIBLE);
            if state.is_match() {
                let matches = 0..automaton.match_len(cache, state);
                let first = matches.map(|index| automaton.match_pattern(cache, state, index).as_usize()).min()?;
                longest = Some((length, FORMATS[first].1));
            } else if state.is_dead() {
                break;
            }
        }
        longest
    }
}

/// The length and the steps of the best format at the start of `text`. The length may exceed the text's by one.
pub fn longest_match(text: &[u8]) -> Option<(usize, &'static [Step])> {
    LEXER.with_borrow_mut(|lexer| lexer.longest_match(text))
}
