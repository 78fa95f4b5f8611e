//! The listener behind `howdah.sites`, which lets `--relax` act at some lines only, and logs the lines at which it could.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use howdah_records::Place;
use howdah_records::sites::{Call, Choice, FORMAT, Plan, Visit};
use howdah_runtime::observe::{Event, Listener, Occasion, Thing, Topics};
use howdah_runtime::zend::EG;
use howdah_runtime::{Class, Frame};

use crate::HashMap;
use crate::sites::{Site, Sites};

/// How many calls of a stack are told apart and logged.
const DEPTH: usize = 24;
/// How many visits are logged with their stacks.
const MOST_STACKS: usize = 2000;

pub struct Experiment {
    log: PathBuf,
    state: RefCell<State>,
}

struct State {
    choice: Choice,
    sites: Sites,
    /// By site, whether the choice names it.
    is_named: HashMap<Site, bool>,
    /// An entry stays until its ID or its address is used again.
    births: HashMap<Occasion, (Birth, Option<&'static Class>)>,
    stacks: HashMap<u64, Vec<Call>>,
    seen: HashSet<(Birth, &'static str)>,
    visits: Vec<Visit>,
    has_script_ended: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Birth {
    site: Site,
    stack_digest: u64,
    is_relaxed: bool,
}

impl Experiment {
    pub fn open(plan: &Path) -> io::Result<Self> {
        let Plan { format, choice, log } = serde_json::from_slice(&fs::read(plan)?)?;
        if format != FORMAT {
            return Err(io::Error::other(format!("it has format {format}, and this version reads {FORMAT}")));
        }
        let (sites, is_named, births, stacks, seen, visits) = Default::default();
        let state = State { choice, sites, is_named, births, stacks, seen, visits, has_script_ended: false };
        Ok(Self { log: plan.with_file_name("").join(log), state: state.into() })
    }

    pub fn log(&self) -> &Path {
        &self.log
    }
}

impl crate::Recorder for Experiment {
    /// One write, so that the lines of several processes do not mix.
    fn finish(&self) -> io::Result<()> {
        let mut lines = Vec::new();
        for visit in &self.state.borrow().visits {
            serde_json::to_writer(&mut lines, visit)?;
            lines.push(b'\n');
        }
        File::options().append(true).create(true).open(&self.log)?.write_all(&lines)
    }
}

impl Listener for Experiment {
    fn topics(&self) -> Topics {
        Topics::LIVES | Topics::PROGRAM | Topics::EXPERIMENT
    }

    fn notice(&self, event: &Event<'_>) {
        let mut state = self.state.borrow_mut();
        let (made, class) = match *event {
            Event::Made(Thing::Object(object)) => (Occasion::Object(object.id()), Some(object.class())),
            Event::Made(Thing::Resource(resource)) => (Occasion::Resource(resource.id()), None),
            Event::Referenced(header) => (Occasion::Reference(header), None),
            Event::Relaxing { behaviour, occasion, applies } => return applies.set(state.decide(behaviour, occasion)),
            Event::ScriptEnded => return state.has_script_ended = true,
            _ => return,
        };
        // A generator is made within its own function, by the line that calls that.
        let birth = state.here(usize::from(class.is_some_and(|class| class.name == *"Generator")));
        state.births.insert(made, (birth, class));
    }
}

/// The frames that run PHP code, each with its file.
fn running() -> impl Iterator<Item = (&'static Frame, &'static [u8])> {
    let frames = EG.frame().into_iter().flat_map(Frame::chain);
    frames.filter_map(|frame| Some((frame, &*frame.function().body?.unit.filename))).take(DEPTH)
}

fn call_of((frame, file): (&Frame, &[u8])) -> Call {
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    // A listener must not allocate in the heap, as `qualified_name` does.
    let name = frame.function().name();
    let function = match frame.function().scope {
        _ if frame.is_top_level_code() => "{main}".into(),
        Some(class) => format!("{}::{}", text(class.name.until_nul()), text(&name)),
        None => text(&name),
    };
    Call { function, place: Place { file: text(file), line: frame.line() } }
}

fn describe(occasion: Occasion, class: Option<&Class>) -> String {
    match occasion {
        Occasion::Object(_) => String::from_utf8_lossy(class.map_or(b"object", |class| class.name.until_nul())).into(),
        Occasion::Resource(_) => "resource".into(),
        Occasion::Reference(_) => "reference".into(),
        Occasion::Now => String::new(),
    }
}

impl State {
    /// What a value gets that is made now, by the code that is `depth` calls further out.
    fn here(&mut self, depth: usize) -> Birth {
        let site = self.sites.of_caller(depth);
        let is_named = *self.is_named.entry(site).or_insert_with(|| {
            self.sites.place(site).is_some_and(|place| match &self.choice {
                Choice::Only(sites) => sites.iter().any(|chosen| chosen.place == place),
                Choice::Except(places) => places.contains(&place),
            })
        });
        let chosen = match &self.choice {
            Choice::Only(chosen) if is_named => chosen,
            Choice::Only(_) => return Birth { site, ..Birth::default() },
            Choice::Except(_) => {
                return Birth { site, stack_digest: 0, is_relaxed: !is_named && site != Site::default() };
            }
        };
        let lines: Vec<_> = running().map(|(frame, file)| (file, frame.line())).collect();
        let (stack_digest, place) = (foldhash::quality::FixedState::default().hash_one(lines), self.sites.place(site));
        if self.stacks.len() < MOST_STACKS {
            self.stacks.entry(stack_digest).or_insert_with(|| running().skip(depth).map(call_of).collect());
        }
        let is_relaxed = chosen
            .iter()
            .any(|it| Some(&it.place) == place.as_ref() && it.stack_digest.is_none_or(|wanted| wanted == stack_digest));
        Birth { site, stack_digest, is_relaxed }
    }

    fn decide(&mut self, behaviour: &'static str, occasion: Occasion) -> bool {
        let (birth, class) = match occasion {
            Occasion::Now => (self.here(0), None),
            _ => self.births.get(&occasion).copied().unwrap_or_default(),
        };
        if self.seen.insert((birth, behaviour))
            && let Some(place) = self.sites.place(birth.site)
        {
            let now = self.sites.current();
            self.visits.push(Visit {
                place,
                behaviour: behaviour.into(),
                value: describe(occasion, class),
                ended: self.sites.place(now).filter(|_| !self.has_script_ended && occasion != Occasion::Now),
                stack: self.stacks.get(&birth.stack_digest).cloned().unwrap_or_default(),
                stack_digest: birth.stack_digest,
            });
        }
        birth.is_relaxed
    }
}
