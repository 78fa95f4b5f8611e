//! Replacing matches, by a template or by a callback.

use howdah_runtime::prelude::*;

use crate::matches::Matches;
use crate::pattern::Pattern;

pub const FUNCTIONS: Functions =
    functions![preg_replace, preg_filter, preg_replace_callback, preg_replace_callback_array];

#[derive(Clone, Copy)]
enum Replacement<'a> {
    /// A string, or an array with one for each pattern.
    Templates(&'a Value),
    /// With the flags that shape its argument.
    Callback(&'a Callable, i64),
}

struct Replacer {
    /// For each pattern in each subject. A negative one is no limit.
    limit: i64,
    count: i64,
    /// Whether subjects in which nothing matched are dropped.
    filters: bool,
}

/// Reads `\1`, `$1` or `${1}`, and gives the group and what follows.
fn parse_reference(text: &[u8]) -> Option<(usize, &[u8])> {
    let (rest, closing): (_, &[u8]) = text.strip_prefix(b"${").map_or((&text[1..], b""), |rest| (rest, b"}"));
    let (digits, rest) = rest.split_at(rest.iter().take(2).take_while(|byte| byte.is_ascii_digit()).count());
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest.strip_prefix(closing)?))
}

fn expand(mut template: &[u8], found: &Matches<'_>, output: &mut StrBuf) {
    while let Some(start) = template.iter().position(|byte| matches!(byte, b'\\' | b'$')) {
        output.push(&template[..start]);
        let (text, rest) = match &template[start..] {
            escaped @ [b'\\', b'\\' | b'$', ..] => escaped[1..].split_at(1),
            special => parse_reference(special).map_or(special.split_at(1), |(group, rest)| (found.text(group), rest)),
        };
        output.push(text);
        template = rest;
    }
    output.push(template);
}

/// `preg_replace` with one compiled pattern and one subject. It also gives the number of replacements.
pub fn replace(pattern: &Pattern, subject: &Str, template: &[u8], limit: i64) -> (Option<Str>, i64) {
    let mut replacer = Replacer::new(limit);
    let replaced = replacer.with_compiled(pattern, subject, |found, output| {
        expand(template, found, output);
        Ok(())
    });
    (replaced.ok().flatten(), replacer.count)
}

impl Replacer {
    fn new(limit: i64) -> Self {
        Self { limit, count: 0, filters: false }
    }

    /// Gives `None` if the pattern is not valid or the search fails.
    fn with_pattern(
        &mut self,
        pattern: &Str,
        subject: &Str,
        write: impl Fn(&Matches<'_>, &mut StrBuf) -> PhpResult<()>,
    ) -> PhpResult<Option<Str>> {
        Pattern::get(pattern).map_or(Ok(None), |pattern| self.with_compiled(&pattern, subject, write))
    }

    fn with_compiled(
        &mut self,
        pattern: &Pattern,
        subject: &Str,
        write: impl Fn(&Matches<'_>, &mut StrBuf) -> PhpResult<()>,
    ) -> PhpResult<Option<Str>> {
        let (mut search, mut output, mut copied, mut done) = (Matches::new(pattern, subject, 0), StrBuf::new(), 0, 0);
        while done != self.limit {
            let Ok(found) = search.advance() else { return Ok(None) };
            let Some(whole) = found else { break };
            write(&search, output.push(&subject[copied..whole.start]))?;
            (copied, done) = (whole.end, done + 1);
            self.count += 1;
        }
        if done == 0 {
            return Ok(Some(subject.clone()));
        }
        output.push(&subject[copied..]);
        Ok(Some(output.finish()))
    }

    fn in_subject(
        &mut self,
        patterns: &Value,
        replacement: Replacement<'_>,
        subject: &Value,
    ) -> PhpResult<Option<Str>> {
        let (mut subject, count_before) = (subject.to_str()?, self.count);
        let single = patterns.as_array().is_none().then_some(patterns);
        let mut listed_templates = match replacement {
            Replacement::Templates(templates) => templates.as_array().map(Array::values),
            Replacement::Callback(..) => None,
        };
        for pattern in patterns.as_array().into_iter().flat_map(Array::values).chain(single) {
            let pattern = pattern.to_str()?;
            let replaced = match replacement {
                Replacement::Templates(only) => {
                    let template = listed_templates.as_mut().map_or(Some(only), Iterator::next);
                    let template = template.map(Convert::to_str).transpose()?.unwrap_or_default();
                    self.with_pattern(&pattern, &subject, |found, output| {
                        expand(&template, found, output);
                        Ok(())
                    })
                }
                Replacement::Callback(callback, flags) => self.with_pattern(&pattern, &subject, |found, output| {
                    callback.call(&[found.groups(flags).into()])?.to_str().map(|text| _ = output.push(text))
                }),
            };
            let Some(replaced) = replaced? else { return Ok(None) };
            subject = replaced;
        }
        Ok((!self.filters || self.count > count_before).then_some(subject))
    }

    fn in_subjects(&mut self, patterns: &Value, replacement: Replacement<'_>, subjects: &Value) -> PhpResult {
        let Some(subjects) = subjects.as_array() else {
            return self.in_subject(patterns, replacement, subjects).map(Value::from);
        };
        let mut results = Array::with_capacity(subjects.len());
        for (key, subject) in subjects {
            self.in_subject(patterns, replacement, subject)?.into_iter().for_each(|result| results.set(key, result));
        }
        Ok(results.into())
    }

    fn run(mut self, patterns: &Value, replacement: Replacement<'_>, subjects: &Value, count: Out<'_>) -> PhpResult {
        if patterns.as_array().is_none()
            && matches!(replacement, Replacement::Templates(templates) if templates.as_array().is_some())
        {
            return Err(argument_error!(
                TypeError,
                1,
                "must be of type array when argument #2 ($replacement) is an array, string given"
            ));
        }
        let result = self.in_subjects(patterns, replacement, subjects)?;
        count.assign(self.count).map(|()| result)
    }
}

#[php_function(returns = "array|string|null")]
fn preg_replace(
    #[php(type = "array|string")] pattern: &Value,
    #[php(type = "array|string")] replacement: &Value,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = -1)] limit: i64,
    #[php(default = null)] count: Out<'_>,
) -> PhpResult {
    Replacer::new(limit).run(pattern, Replacement::Templates(replacement), subject, count)
}

#[php_function(returns = "array|string|null")]
fn preg_filter(
    #[php(type = "array|string")] pattern: &Value,
    #[php(type = "array|string")] replacement: &Value,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = -1)] limit: i64,
    #[php(default = null)] count: Out<'_>,
) -> PhpResult {
    Replacer { filters: true, ..Replacer::new(limit) }.run(pattern, Replacement::Templates(replacement), subject, count)
}

#[php_function(returns = "array|string|null")]
fn preg_replace_callback(
    #[php(type = "array|string")] pattern: &Value,
    callback: Callable,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = -1)] limit: i64,
    #[php(default = null)] count: Out<'_>,
    #[php(default = 0)] flags: i64,
) -> PhpResult {
    Replacer::new(limit).run(pattern, Replacement::Callback(&callback, flags), subject, count)
}

#[php_function(returns = "array|string|null")]
fn preg_replace_callback_array(
    pattern: &Array,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = -1)] limit: i64,
    #[php(default = null)] count: Out<'_>,
    #[php(default = 0)] flags: i64,
) -> PhpResult {
    let (mut replacer, mut result) = (Replacer::new(limit), subject.clone());
    for (key, callback) in pattern {
        if let Key::Int(_) = key {
            return Err(argument_error!(TypeError, 1, "must contain only string patterns as keys"));
        }
        let callback = Callable::resolve(callback.plain())
            .map_err(|_| argument_error!(TypeError, 1, "must contain only valid callbacks"))?;
        result = replacer.in_subjects(&key.into(), Replacement::Callback(&callback, flags), &result)?;
        if result.is_null() {
            return Ok(result);
        }
    }
    count.assign(replacer.count).map(|()| result)
}
