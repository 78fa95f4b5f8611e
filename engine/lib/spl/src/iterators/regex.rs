//! The iterators that filter and transform by a regular expression.

use std::cell::Cell;

use howdah_runtime::builtin;
use howdah_runtime::diagnostics;
use howdah_runtime::prelude::*;

use super::filters::RecursiveFilterIterator;
use super::outer::{Details, Fresh, Outer};

pub struct Matching {
    pattern: Str,
    mode: Cell<i64>,
    flags: Cell<i64>,
    preg_flags: Cell<i64>,
}

impl Details for Matching {}

fn checked_mode(mode: i64, argument: usize) -> PhpResult<i64> {
    if (RegexIterator::MATCH..=RegexIterator::REPLACE).contains(&mode) {
        return Ok(mode);
    }
    Err(argument_error!(
        ValueError,
        argument,
        "must be RegexIterator::MATCH, RegexIterator::GET_MATCH, RegexIterator::ALL_MATCHES, RegexIterator::SPLIT, or \
         RegexIterator::REPLACE"
    ))
}

impl Matching {
    fn new(pattern: &Str, mode: i64, flags: i64, preg_flags: i64) -> PhpResult<Self> {
        let mode = checked_mode(mode, 3)?;
        let invalid = crate::exceptions::InvalidArgumentException::class();
        diagnostics::throwing_warnings(invalid, || builtin::call("preg_match", &[pattern.into(), "".into()]))?;
        Ok(Self { pattern: pattern.clone(), mode: mode.into(), flags: flags.into(), preg_flags: preg_flags.into() })
    }

    fn has(&self, flag: i64) -> bool {
        self.flags.get() & flag != 0
    }

    /// Whether the subject matches, and what the mode makes of it.
    fn apply(&self, this: &Object, subject: Value) -> PhpResult<(bool, Option<Value>)> {
        let (pattern, flags) = (Value::from(&self.pattern), Value::from(self.preg_flags.get()));
        let output = Reference::new(Value::NULL);
        Ok(match self.mode.get() {
            RegexIterator::MATCH => (builtin::call("preg_match", &[pattern, subject])?.to_bool(), None),
            mode @ (RegexIterator::GET_MATCH | RegexIterator::ALL_MATCHES) => {
                let function = if mode == RegexIterator::GET_MATCH { "preg_match" } else { "preg_match_all" };
                (
                    builtin::call(function, &[pattern, subject, output.clone().into(), flags])?.to_bool(),
                    Some(output.get()),
                )
            }
            RegexIterator::SPLIT => {
                let pieces = builtin::call("preg_split", &[pattern, subject, (-1).into(), flags])?;
                (pieces.to_array().len() > 1, Some(pieces))
            }
            _ => {
                let replacement = this.read(&s!("replacement"))?.to_str()?.into();
                let replaced = builtin::call(
                    "preg_replace",
                    &[pattern, replacement, subject, (-1).into(), output.clone().into()],
                )?;
                (output.get().to_bool(), Some(replaced))
            }
        })
    }
}

#[php_class(extends = "FilterIterator", tentative, property = "public ?string $replacement = null")]
impl RegexIterator {
    const USE_KEY: i64 = 1;
    const INVERT_MATCH: i64 = 2;
    const MATCH: i64 = 0;
    const GET_MATCH: i64 = 1;
    const ALL_MATCHES: i64 = 2;
    const SPLIT: i64 = 3;
    const REPLACE: i64 = 4;

    fn __construct(
        this: Fresh<'_>,
        #[php(type = "Iterator")] iterator: &Object,
        pattern: &Str,
        #[php(default = RegexIterator::MATCH)] mode: i64,
        #[php(default = 0)] flags: i64,
        #[php(name = "pregFlags", default = 0)] preg_flags: i64,
    ) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), Matching::new(pattern, mode, flags, preg_flags)?)
    }

    fn accept(this: Outer<'_, Matching>) -> PhpResult<bool> {
        let (uses_key, mode) = (this.details.has(Self::USE_KEY), this.details.mode.get());
        let Some((key, value)) = this.fetched().filter(|(_, value)| uses_key || value.as_array().is_none()) else {
            return Ok(false);
        };
        let (matches, result) =
            this.details.apply(this.object, if uses_key { &key } else { &value }.to_str()?.into())?;
        if let Some(result) = result {
            this.replace_fetched(Some(if uses_key && mode == Self::REPLACE { (result, value) } else { (key, result) }));
        }
        Ok(matches != this.details.has(Self::INVERT_MATCH))
    }

    fn get_mode(this: Outer<'_, Matching>) -> i64 {
        this.details.mode.get()
    }

    fn set_mode(this: Outer<'_, Matching>, mode: i64) -> PhpResult<()> {
        checked_mode(mode, 1).map(|mode| this.details.mode.set(mode))
    }

    fn get_flags(this: Outer<'_, Matching>) -> i64 {
        this.details.flags.get()
    }

    fn set_flags(this: Outer<'_, Matching>, flags: i64) {
        this.details.flags.set(flags);
    }

    fn get_regex(this: Outer<'_, Matching>) -> Str {
        this.details.pattern.clone()
    }

    fn get_preg_flags(this: Outer<'_, Matching>) -> i64 {
        this.details.preg_flags.get()
    }

    fn set_preg_flags(this: Outer<'_, Matching>, #[php(name = "pregFlags")] preg_flags: i64) {
        this.details.preg_flags.set(preg_flags);
    }
}

#[php_class(extends = "RegexIterator", implements = "RecursiveIterator", tentative)]
impl RecursiveRegexIterator {
    fn __construct(
        this: Fresh<'_>,
        #[php(type = "RecursiveIterator")] iterator: &Object,
        pattern: &Str,
        #[php(default = RecursiveRegexIterator::MATCH)] mode: i64,
        #[php(default = 0)] flags: i64,
        #[php(name = "pregFlags", default = 0)] preg_flags: i64,
    ) -> PhpResult<()> {
        RegexIterator::__construct(this, iterator, pattern, mode, flags, preg_flags)
    }

    fn accept(this: Outer<'_, Matching>) -> PhpResult<bool> {
        match this.fetched().unwrap_or_default().1.as_array() {
            Some(children) => Ok(!children.is_empty()),
            None => RegexIterator::accept(this),
        }
    }

    #[php(returns = "bool")]
    fn has_children(this: Outer<'_>) -> PhpResult {
        RecursiveFilterIterator::has_children(this)
    }

    #[php(returns = "RecursiveRegexIterator")]
    fn get_children(this: Outer<'_, Matching>) -> PhpResult<Object> {
        let Matching { pattern, mode, flags, preg_flags } = this.details;
        this.wrap_children(
            this.object,
            &[pattern.into(), mode.get().into(), flags.get().into(), preg_flags.get().into()],
        )
    }
}
