//! The file of findings that are known: one `KIND EXTENSION PATTERN` on each line.

use std::path::Path;

use wildmatch::WildMatch;

use crate::finding::{Finding, Kind, Place};

struct Rule {
    /// Absent for `*`.
    kind: Option<Kind>,
    extension: WildMatch,
    pattern: WildMatch,
}

#[derive(Default)]
pub struct Suppressions(Vec<Rule>);

/// The first word, and the rest.
fn split(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

impl Rule {
    /// Gives nothing for a line without a rule.
    fn parse(line: &str) -> Result<Option<Self>, String> {
        let comment = line.match_indices('#').find(|&(at, _)| at == 0 || line[..at].ends_with(char::is_whitespace));
        let (kind, rest) = split(line[..comment.map_or(line.len(), |(at, _)| at)].trim());
        let (extension, pattern) = split(rest);
        let kind = match (kind.to_ascii_lowercase().as_str(), rest) {
            ("", _) | ("format", "1") => return Ok(None),
            ("format", _) => return Err(format!("this version reads format 1, not \"{rest}\"")),
            ("*", _) => None,
            (name, _) => {
                Some(Kind::ALL.into_iter().find(|kind| kind.1 == name).map(|kind| kind.0).ok_or_else(|| {
                    format!(
                        "there is no kind \"{kind}\"; the choices are {}, *",
                        Kind::ALL.map(|kind| kind.1).join(", ")
                    )
                })?)
            }
        };
        if pattern.is_empty() {
            return Err("expected KIND EXTENSION PATTERN, as in `leak yaml yaml_emit`".into());
        }
        // PHP's names ignore case, and people write them with a leading backslash or with brackets.
        let pattern = pattern.trim_start_matches('\\').trim_end_matches("()");
        Ok(Some(Self {
            kind,
            extension: WildMatch::new_case_insensitive(extension),
            pattern: WildMatch::new_case_insensitive(pattern),
        }))
    }

    fn names(&self, place: &Place) -> bool {
        // A file may be named without the folders above it.
        let matches = |name: String| {
            self.pattern.matches(&name) || name.match_indices('/').any(|(at, _)| self.pattern.matches(&name[at + 1..]))
        };
        place.names().any(matches)
    }

    /// A program can only go on after such a finding if the memory is as it was.
    fn needs_memory_intact(&self) -> bool {
        matches!(self.kind, None | Some(Kind::UseAfterFree | Kind::StaleArray))
    }
}

impl Suppressions {
    pub fn read(path: &Path) -> Result<Self, String> {
        let text = std::fs::read_to_string(path)
            .map_err(|error| format!("cannot read the suppressions in {}: {error}", path.display()))?;
        Self::parse(&text).map_err(|(line, problem)| format!("{}:{line}: {problem}", path.display()))
    }

    fn parse(text: &str) -> Result<Self, (usize, String)> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let lines = text.split(['\n', '\r']).zip(1..);
        let rules =
            lines.filter_map(|(line, number)| Rule::parse(line).map_err(|problem| (number, problem)).transpose());
        rules.collect::<Result<_, _>>().map(Self)
    }

    pub fn cover(&self, finding: &Finding) -> bool {
        let class = finding.memory.as_ref().and_then(|memory| memory.class.as_deref());
        self.0.iter().any(|rule| {
            rule.kind.is_none_or(|kind| kind == finding.kind)
                && rule.extension.matches(finding.extension)
                && (rule.pattern.matches("")
                    || class.is_some_and(|class| rule.pattern.matches(class))
                    || finding.events.places().any(|(_, place)| rule.names(place)))
        })
    }

    pub fn may_spare(&self) -> bool {
        self.0.iter().any(Rule::needs_memory_intact)
    }

    pub fn spare(&self, extension: &str, place: &Place) -> bool {
        self.0.iter().any(|rule| rule.needs_memory_intact() && rule.extension.matches(extension) && rule.names(place))
    }
}
