//! A result that is not what it was, and the words for that.

use std::fmt::Write;

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use howdah_runner::Status;
use howdah_runner::listeners::Palette;

use crate::Entry;
use crate::format::{Key, group};

const CONTEXT_LINES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Broke,
    Fixed,
    /// It passes, or fails, as it did, but in another way.
    Changed,
    New,
}

impl ChangeKind {
    pub const ALL: [Self; 4] = [Self::Broke, Self::Fixed, Self::Changed, Self::New];

    pub fn name(self) -> &'static str {
        ["broke", "fixed", "changed", "new"][self as usize]
    }

    fn painted(self, palette: Palette) -> String {
        match self {
            Self::Broke => palette.bad(self.name()),
            Self::Fixed => palette.good(self.name()),
            Self::Changed | Self::New => palette.notable(self.name()),
        }
    }
}

/// One change to a case, in all the modes that have it.
#[derive(Clone, Debug)]
pub struct Change {
    pub case: String,
    pub columns: Vec<String>,
    before: Option<Entry>,
    after: Entry,
}

impl Change {
    /// Takes each case and mode with its entry before and after, and gives what is not the same.
    pub fn among<'a>(pairs: impl Iterator<Item = (&'a str, String, Option<Entry>, Entry)>) -> Vec<Self> {
        let mut pairs: Vec<_> = (pairs.filter(|(.., before, after)| before.as_ref() != Some(after)))
            .map(|(case, column, before, after)| (Key::new(case, &column), (before, after)))
            .collect();
        pairs.sort_by(|left, right| left.0.cmp(&right.0));
        (group(pairs.iter().map(|(key, entries)| (key, entries))).into_iter())
            .map(|(case, columns, (before, after))| Self {
                case: case.into(),
                columns: columns.into_iter().map(String::from).collect(),
                before: before.clone(),
                after: after.clone(),
            })
            .collect()
    }

    pub fn kind(&self) -> ChangeKind {
        let fails = |entry: &Entry| entry.status().is_none_or(Status::is_failure);
        match &self.before {
            None => ChangeKind::New,
            Some(before) if !fails(before) && fails(&self.after) => ChangeKind::Broke,
            Some(before) if fails(before) && self.after.status() == Some(Status::Pass) => ChangeKind::Fixed,
            Some(_) => ChangeKind::Changed,
        }
    }

    /// "pass, now fail (object-id)".
    pub fn gist(&self) -> String {
        let now = &self.after.summary;
        let Some(before) = &self.before else { return now.clone() };
        let differs_in = |mark| {
            let [old, new] = [before, &self.after].map(|it| it.details.iter().filter(move |it| it.starts_with(mark)));
            !old.eq(new)
        };
        match (differs_in('|'), differs_in('!')) {
            _ if before.summary != *now => format!("was {}, now {now}", before.summary),
            (true, _) => format!("still {now}, with other output"),
            (false, true) => format!("still {now}, with other findings"),
            (false, false) => format!("still {now}, with other IDs, destructors or demotions"),
        }
    }

    fn headline(&self, palette: Palette) -> String {
        format!("{} {} under {}: {}\n", self.kind().painted(palette), self.case, self.columns.join(", "), self.gist())
    }

    /// The headline, and the lines that have changed.
    pub fn describe(&self, palette: Palette) -> String {
        let before = self.before.as_ref().map(|before| before.details.join("\n")).unwrap_or_default();
        let (before, after) = (Expectation::new(Syntax::Exact, before.as_bytes()), self.after.details.join("\n"));
        let diff = Diff::new(&before, after.as_bytes()).render(CONTEXT_LINES);
        self.headline(palette) + &palette.diff(&diff, "  ", usize::MAX)
    }
}

/// A line for each change, the worst first, and a line that counts them. There is no text if there is no change.
pub fn describe_changes(changes: &[Change], palette: Palette) -> String {
    let of_kind = |kind| changes.iter().filter(move |change| change.kind() == kind);
    let mut text: String = ChangeKind::ALL.into_iter().flat_map(of_kind).map(|it| it.headline(palette)).collect();
    let counts = ChangeKind::ALL.map(|kind| (of_kind(kind).map(|it| it.columns.len()).sum::<usize>(), kind.name()));
    let counts: Vec<_> = counts.iter().filter(|it| it.0 > 0).map(|(count, name)| format!("{count} {name}")).collect();
    if !counts.is_empty() {
        let _ = writeln!(text, "Of the results, {}.", counts.join(", "));
    }
    text
}
