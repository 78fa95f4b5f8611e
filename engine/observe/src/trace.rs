//! The event trace, which `--trace FILE` asks for.

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::HashMap;
use howdah_records::trace::{self, Event as Recorded, FirstLine, Phase, Record, Subject};
use howdah_runtime::observe::{Event, Listener, Thing, Topics};

use crate::sites::{Site, Sites};
use crate::trace_file::TraceFile;

/// How many events of each group are recorded.
const LIMIT: usize = 20_000;
const PRINTED_BYTES: usize = 80;

pub struct Tracer(RefCell<State>);

struct State {
    file: BufWriter<TraceFile>,
    failure: Option<io::Error>,
    sites: Sites,
    /// By the key that [`key_of`] gives. An object's entry stays until its ID is used again.
    births: HashMap<i64, Birth>,
    names: Vec<String>,
    /// For each site and name: the name's number, and how many things have been made.
    makers: HashMap<Site, Vec<(usize, u64)>>,
    /// For each site, how many arrays and bytes have been copied.
    copies: HashMap<Site, (u64, u64)>,
    recorded: [usize; 3],
    writes: u64,
    /// The site of the last event, if that was output.
    printing_at: Option<Site>,
    open_collections: usize,
    has_script_ended: bool,
}

#[derive(Clone, Copy)]
struct Birth {
    name: usize,
    site: Site,
    nth: u64,
}

/// Objects and resources are numbered apart, so a resource's number is negated.
fn key_of(thing: Thing<'_>) -> i64 {
    match thing {
        Thing::Object(object) => object.id().into(),
        Thing::Resource(resource) => -resource.id(),
    }
}

fn name_of(thing: Thing<'_>) -> String {
    match thing {
        // The name of an anonymous class goes on, after a NUL, with the path of its file.
        Thing::Object(object) => {
            String::from_utf8_lossy(object.class().name.split(|&byte| byte == 0).next().unwrap_or_default()).into()
        }
        Thing::Resource(resource) => format!("{} resource", String::from_utf8_lossy(&resource.type_name())),
    }
}

impl Tracer {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut file = BufWriter::new(TraceFile::create(path)?);
        serde_json::to_writer(&mut file, &FirstLine { format: trace::FORMAT })?;
        file.write_all(b"\n")?;
        file.flush()?;
        Ok(Self(RefCell::new(State {
            file,
            failure: None,
            sites: Sites::default(),
            births: HashMap::default(),
            names: Vec::new(),
            makers: HashMap::default(),
            copies: HashMap::default(),
            recorded: [0; 3],
            writes: 0,
            printing_at: None,
            open_collections: 0,
            has_script_ended: false,
        })))
    }
}

impl crate::Recorder for Tracer {
    fn finish(&self) -> io::Result<()> {
        let mut state = self.0.borrow_mut();
        state.record(Recorded::Finished, Site::default());
        state.failure.take().map_or(Ok(()), Err)?;
        state.file.get_mut().finish()
    }
}

impl Listener for Tracer {
    fn topics(&self) -> Topics {
        Topics::LIVES | Topics::WORK | Topics::PROGRAM
    }

    fn notice(&self, &event: &Event<'_>) {
        let mut state = self.0.borrow_mut();
        let site = state.sites.current();
        if let Some(recorded) = state.digest(event, site) {
            state.record(recorded, site);
        }
    }
}

impl State {
    /// Brings the state up to date, and gives what there is to record.
    fn digest(&mut self, event: Event<'_>, site: Site) -> Option<Recorded> {
        Some(match event {
            Event::Made(thing) => {
                let reuses_id = self.register(thing, site);
                Recorded::Made { subject: self.subject(key_of(thing))?, reuses_id }
            }
            Event::Released(thing) => Recorded::Released { subject: self.subject(key_of(thing))? },
            Event::Destructing(object) => Recorded::Destructed { subject: self.subject(object.id().into())? },
            Event::IdFreed(id) => Recorded::IdFreed { subject: self.subject(id.into())? },
            Event::WeakCleared(object) => Recorded::WeakCleared { subject: self.subject(object.id().into())? },
            Event::Closing(thing) => Recorded::Closed { subject: self.subject(key_of(thing))? },
            Event::Demoted => Recorded::Demoted,
            Event::Copying { table, bytes } => {
                let (nth, total) = self.copies.entry(site).or_default();
                (*nth, *total) = (*nth + 1, *total + bytes as u64);
                nth.is_power_of_two().then(|| Recorded::Copied { elements: table.len(), nth: *nth, bytes: *total })?
            }
            Event::CollectionStarted { forced } => {
                self.open_collections += 1;
                Recorded::Collecting { forced }
            }
            Event::CollectionEnded { found } => {
                self.open_collections = self.open_collections.saturating_sub(1);
                Recorded::Collected { found }
            }
            Event::Told { function, figure } => Recorded::Told { function: function.into(), figure },
            Event::Printed(bytes) => {
                self.writes += 1;
                let start = || String::from_utf8_lossy(&bytes[..bytes.len().min(PRINTED_BYTES)]).into();
                (self.printing_at != Some(site)).then(|| Recorded::Printed { text: start() })?
            }
            Event::OutOfMemory => Recorded::OutOfMemory,
            Event::ScriptEnded => {
                (self.has_script_ended, self.open_collections) = (true, 0);
                Recorded::ScriptEnded
            }
            _ => return None,
        })
    }

    /// Remembers a new thing, and says whether another has had its ID.
    fn register(&mut self, thing: Thing<'_>, site: Site) -> bool {
        let (name, made_here) = (name_of(thing), self.makers.entry(site).or_default());
        let index = made_here.iter().position(|&(known, _)| self.names[known] == name).unwrap_or_else(|| {
            made_here.push((self.names.len(), 0));
            self.names.push(name);
            made_here.len() - 1
        });
        made_here[index].1 += 1;
        let (name, nth) = made_here[index];
        self.births.insert(key_of(thing), Birth { name, site, nth }).is_some()
    }

    fn subject(&self, key: i64) -> Option<Subject> {
        let Birth { name, site, nth } = *self.births.get(&key)?;
        Some(Subject { name: self.names[name].clone(), id: key.abs(), made: self.sites.place(site), nth })
    }

    fn record(&mut self, mut event: Recorded, site: Site) {
        self.printing_at = matches!(event, Recorded::Printed { .. }).then_some(site);
        if let Some(group) = event.group() {
            self.recorded[group as usize] += 1;
            match self.recorded[group as usize].checked_sub(LIMIT + 1) {
                None => {}
                Some(0) => event = Recorded::Truncated { group },
                Some(_) => return,
            }
        }
        let phase = match (self.has_script_ended, self.open_collections) {
            (true, _) => Phase::Shutdown,
            (false, 0) => Phase::Script,
            (false, _) => Phase::Collection,
        };
        // These are few, and are what explains a run that is killed for taking too long.
        let is_urgent = event.group().is_none();
        let record = Record { event, at: self.sites.place(site), phase, writes: self.writes };
        let written = serde_json::to_writer(&mut self.file, &record).map_err(io::Error::from);
        let written = written.and_then(|()| self.file.write_all(b"\n"));
        if let Err(error) = written.and_then(|()| if is_urgent { self.file.flush() } else { Ok(()) }) {
            self.failure.get_or_insert(error);
        }
    }
}
