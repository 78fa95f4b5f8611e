//! Leaving machine code for the interpreter.
//!
//! Machine code keeps parts of its frames to itself. At an exit it stores what it has in registers, and a list says how to
//! fill in the rest, which is smaller and quicker to make than code that does it.

use std::cell::Cell;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame};
use howdah_vm::tier::{self, Op};

use super::control::{Status, leave_for, pause};
use crate::options::options;
use crate::profile::case;
use crate::record::{Record, Site, Word};
use crate::tiering;

/// After so many failures that its profile does not explain, an instruction is left to the interpreter.
const MOST_FAILURES: u32 = 200;

/// How many more guards are to pass before one is made to fail.
pub static GUARDS_TO_PASS: Global<Cell<i32>> = Global::new(Cell::new(0));

/// An address, as machine code knows it beforehand.
#[derive(Clone, Copy, PartialEq)]
pub enum Spot {
    /// So many bytes from the frame that the code was entered for.
    Frame(usize),
    /// So many bytes from where the top of the stack was then.
    Top(usize),
    Absolute(usize),
}

impl Spot {
    pub fn plus(self, bytes: usize) -> Self {
        match self {
            Self::Frame(offset) => Self::Frame(offset + bytes),
            Self::Top(offset) => Self::Top(offset + bytes),
            Self::Absolute(address) => Self::Absolute(address + bytes),
        }
    }

    pub fn of<T>(item: &T) -> Self {
        Self::Absolute(std::ptr::from_ref(item) as usize)
    }
}

/// A part of completing the frames that needs nothing from a register.
#[derive(Clone, Copy)]
pub enum Step {
    Store32(Spot, u32),
    Store64(Spot, u64),
    StoreAddress(Spot, Spot),
    StoreWord(Spot, &'static Word),
    /// Takes a count on the value in a slot, if it is counted.
    Retain(Spot),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reason {
    /// A guard has failed, or the instruction had never run.
    Surprise,
    /// Something is due at a safe point.
    Pause,
    /// The instruction has ended with an exception pending.
    Exception,
}

pub struct Exit {
    pub steps: Vec<Step>,
    pub reason: Reason,
    /// The instruction of the innermost frame.
    pub site: &'static Site,
    /// The function that was compiled, and when.
    pub record: &'static Record,
    pub made_at: u32,
}

/// `blamed` is the instruction whose guard has failed.
pub unsafe extern "C-unwind" fn exit(exit: &Exit, blamed: Option<&Site>, frame: usize, top: usize) -> Status {
    let address = |spot| match spot {
        Spot::Frame(offset) => frame + offset,
        Spot::Top(offset) => top + offset,
        Spot::Absolute(address) => address,
    };
    for &step in &exit.steps {
        // SAFETY: the translator has made the steps for these frames, which the stack has room for.
        unsafe {
            match step {
                Step::Store32(to, number) => *(address(to) as *mut u32) = number,
                Step::Store64(to, number) => *(address(to) as *mut u64) = number,
                Step::StoreAddress(to, spot) => *(address(to) as *mut usize) = address(spot),
                Step::StoreWord(to, word) => *(address(to) as *mut usize) = word.get(),
                Step::Retain(slot) => std::mem::forget((*(address(slot) as *const Slot)).get_inline()),
            }
        }
    }
    let frame: &Frame = EG.frame().expect("the steps leave a frame running");
    let op = Op { instruction: exit.site.instruction(), frame };
    op.save();
    leave_for(match exit.reason {
        Reason::Pause => pause(op),
        Reason::Exception => tier::unwind(frame),
        Reason::Surprise => {
            tiering::note_exit(exit.record, op);
            blamed.into_iter().for_each(|site| tiering::watch_inlined(exit.record, site));
            blame(exit, blamed);
            op.to(op.instruction)
        }
    })
}

fn blame(exit: &Exit, blamed: Option<&Site>) {
    if GUARDS_TO_PASS.get() < 0 {
        return GUARDS_TO_PASS.set(options().failing_guards as i32 - 1);
    }
    let Some(site) = blamed.filter(|site| site.changed_at.get() < exit.made_at) else { return };
    site.failures.update(|failures| failures + 1);
    if site.failures.get() >= MOST_FAILURES {
        site.profile.borrow_mut().seen.cases |= case::UNRULY;
        exit.record.note_change(site);
    }
}
