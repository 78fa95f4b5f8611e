//! What the JIT keeps about one function, for the life of the process.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::{from_ref, null};

use howdah_runtime::bytecode::Opcode;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::Body;
use howdah_vm::tier::{self, Handler, Instruction, Op};

use crate::facts::{Admission, Fact};
use crate::flow::Flow;
use crate::profile::Profile;
use crate::source::Source;
use crate::support::{self, Exit};
use crate::{registry, tiering};

/// An address of the running request, or zero. Machine code reads it where it is.
pub type Word = Cell<usize>;

/// One instruction.
pub struct Site {
    /// Its place in the threaded code, while the record is bound.
    pub instruction: Word,
    /// While the function is watched, the handler that runs it alone.
    pub handler: Cell<Handler>,
    /// What that starts as, unless it is the one that the instruction had before.
    solitary_handler: Cell<Option<Handler>>,
    former_handler: Cell<Handler>,
    pub profile: RefCell<Profile>,
    #[expect(clippy::vec_box, reason = "machine code has their addresses")]
    pub facts: RefCell<Vec<Box<Fact>>>,
    pub admission: OnceCell<Box<Admission>>,
    /// When its profile or its facts last changed, by [`registry::now`].
    pub changed_at: Cell<u32>,
    /// How often its guards have failed for reasons that the profile does not show.
    pub failures: Cell<u32>,
    /// What makes the machine code start here, if it can.
    pub entry: Cell<Option<u32>>,
}

impl Site {
    fn new(opcode: Opcode) -> Self {
        Self {
            instruction: Word::default(),
            handler: Cell::new(tier::general_handler(opcode)),
            solitary_handler: Cell::default(),
            former_handler: Cell::new(tier::general_handler(opcode)),
            profile: RefCell::default(),
            facts: RefCell::default(),
            admission: OnceCell::new(),
            changed_at: Cell::default(),
            failures: Cell::default(),
            entry: Cell::default(),
        }
    }

    /// # Panics
    /// Unless the record is bound.
    #[inline(always)]
    pub fn instruction(&self) -> &'static Instruction {
        // SAFETY: the word is zero, or an instruction of code that lasts for the request.
        unsafe { (self.instruction.get() as *const Instruction).as_ref() }.expect("the record is bound")
    }

    pub fn facts(&self) -> Vec<&'static Fact> {
        // SAFETY: a fact is boxed, and is dropped only with all the records.
        self.facts.borrow().iter().map(|fact| unsafe { &*from_ref(&**fact) }).collect()
    }

    #[inline]
    pub fn count(&self) -> u32 {
        self.profile.borrow().count
    }
}

/// One compilation of a function.
pub struct Version {
    pub address: usize,
    /// When it was made, by [`registry::now`].
    pub made_at: u32,
    pub inlined: Vec<&'static Record>,
    /// The flags of the frames that it cannot run.
    pub refused_flags: u32,
    #[expect(clippy::vec_box, reason = "the machine code has their addresses")]
    pub _exits: Vec<Box<Exit>>,
}

pub struct Record {
    pub source: Source,
    pub sites: Box<[Site]>,
    flow: OnceCell<Flow>,
    /// The [`Body`] that the record is *bound* to in this request, and its threaded code.
    pub body: Word,
    pub code: Word,
    /// What machine code calls to run the function.
    pub callee: Word,
    pub is_watched: Cell<bool>,
    /// Machine code relies on the function being watched: it is compiled, or is inlined and has the interpreter run a part.
    pub is_needed: Cell<bool>,
    /// Earlier ones may still be running.
    pub versions: RefCell<Vec<Version>>,
    /// Copied from the latest version, or all of them if there is none.
    pub refused_flags: Cell<u32>,
    /// The flags that its frames have been seen to have.
    pub seen_flags: Cell<u32>,
    pub changed_at: Cell<u32>,
    pub progress: tiering::Progress,
}

impl Record {
    pub fn new(source: Source) -> Self {
        Self {
            sites: source.instructions.iter().map(|each| Site::new(each.opcode)).collect(),
            source,
            flow: OnceCell::new(),
            body: Word::default(),
            code: Word::default(),
            callee: Word::new(support::start_in_interpreter as *const () as usize),
            is_watched: Cell::default(),
            is_needed: Cell::default(),
            versions: RefCell::default(),
            refused_flags: Cell::new(u32::MAX),
            seen_flags: Cell::default(),
            changed_at: Cell::default(),
            progress: tiering::Progress::default(),
        }
    }

    #[inline(always)]
    pub fn of(body: &Body) -> Option<&'static Self> {
        // SAFETY: only `bind` sets it, and no record is dropped while it is bound.
        unsafe { body.record.get().cast::<Self>().as_ref() }
    }

    /// The place of an instruction of the body that the record is bound to.
    #[inline(always)]
    pub fn index_of(&self, op: Op) -> usize {
        (from_ref(op.instruction) as usize - self.code.get()) / size_of::<Instruction>()
    }

    pub fn flow(&self) -> &Flow {
        self.flow.get_or_init(|| unscanned(|| Flow::of(&self.source)))
    }

    pub fn note_change(&self, site: &Site) {
        site.changed_at.set(registry::now());
        site.failures.set(0);
        self.changed_at.set(registry::now());
    }

    /// Ties the record to a body of this request, which must be linked, and be what the source was copied from.
    pub fn bind(&'static self, function: &Function, body: &Body) {
        body.record.set(from_ref(self).cast());
        self.body.set(from_ref(body) as usize);
        self.code.set(body.code.get() as usize);
        // SAFETY: the threaded code has an instruction for each of the source's.
        let code = unsafe { std::slice::from_raw_parts(body.code.get().cast::<Instruction>(), self.sites.len()) };
        for (index, (site, instruction)) in self.sites.iter().zip(code).enumerate() {
            site.instruction.set(from_ref(instruction) as usize);
            site.solitary_handler.set(tier::solitary_handler(function, code, index));
        }
        if self.is_needed.get() {
            self.watch();
        }
    }

    /// Sees to it that the function is watched from now on, in every request that binds the record.
    pub fn need(&self) {
        self.is_needed.set(true);
        if self.body.get() != 0 {
            self.watch();
        }
    }

    /// Has every instruction of the function pass through the JIT. The record must be bound.
    pub fn watch(&self) {
        if self.is_watched.replace(true) {
            return;
        }
        for site in &self.sites {
            let instruction = site.instruction();
            instruction.edit();
            site.former_handler.set(instruction.handler.get());
            site.handler.set(site.solitary_handler.get().unwrap_or(instruction.handler.get()));
        }
        self.route();
    }

    /// Leads the interpreter and machine code to the latest version. The function must be watched.
    pub fn route(&self) {
        for site in &self.sites {
            site.instruction().handler.set(if site.entry.get().is_some() { tiering::enter } else { tiering::step });
        }
        if let Some(version) = self.versions.borrow().last() {
            self.refused_flags.set(version.refused_flags);
            self.callee.set(version.address);
        }
    }

    /// Undoes [`watch`](Self::watch). No machine code that [needs](Self::is_needed) that may run afterwards.
    pub fn stop_watching(&self) {
        for site in self.sites.iter().filter(|_| self.is_watched.get()) {
            let handler = if site.solitary_handler.get().is_some() { &site.former_handler } else { &site.handler };
            site.instruction().handler.set(handler.get());
        }
        self.is_watched.set(false);
    }

    /// Forgets every address of the request, whose code must still be there.
    pub fn unbind(&self) {
        self.stop_watching();
        // SAFETY: the word is zero or a body, which lasts for the request.
        if let Some(body) = unsafe { (self.body.take() as *const Body).as_ref() } {
            body.record.set(null());
        }
        self.code.set(0);
        self.callee.set(support::start_in_interpreter as *const () as usize);
        for site in &self.sites {
            site.instruction.set(0);
            site.failures.set(0);
            site.facts.borrow().iter().for_each(|fact| fact.address.set(0));
            site.admission.get().into_iter().for_each(|admission| admission.clear());
        }
    }
}
