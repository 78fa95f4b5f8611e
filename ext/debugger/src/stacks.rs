//! Native stacks, found quickly enough to note one at every allocation and every free.
//!
//! Shipped extensions have no frame pointers, and unwinding by tables takes microseconds. So each stack is unwound
//! once, and remembered as a *trail*: where its return addresses lie, and what they are. A function's frame has the
//! same size whenever it makes the same call, so a stack with that pointer and those words in place is the same stack.

use crate::HashMap;
use howdah_runtime::collect;

use crate::extensions;

const DEEPEST: usize = 64;
/// Deep recursion makes a trail for every level, so they are all forgotten at this many.
const MOST_TRAILS: usize = 1 << 17;
/// A recursion that branches has ever more stacks of each depth. Past so many, their innermost frames stand for them.
const MOST_OF_ONE_DEPTH: usize = 24;

/// The frames of a stack that a report shows, innermost first: those outside the engine, and the exports that they
/// call. Each is a return address, which is one past a byte of its instruction.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Stack {
    pub addresses: Box<[usize]>,
    /// The innermost extension.
    pub extension: Option<&'static str>,
    /// Whether that extension, or a library that it has called, is what has called the engine's innermost frames.
    pub is_direct: bool,
}

pub type TrailId = u32;

/// The place of a return address, and the address.
type Step = (*const usize, usize);

struct Trail {
    pointer: usize,
    steps: Box<[Step]>,
    /// How many of the steps reach a little past the innermost extension, or past the allocator if there is none.
    telling: usize,
    /// Whether an extension or a library has the same call on it twice.
    recurses: bool,
    stack: Stack,
}

impl Trail {
    #[inline(always)]
    fn is_current(&self, pointer: usize, depth: usize) -> bool {
        // SAFETY: the first place is in the frame at `pointer`, and each match shows that the next frame exists.
        let is_in_place = |&(place, address): &Step| unsafe { place.read_volatile() } == address;
        self.pointer == pointer && self.steps[..depth.min(self.steps.len())].iter().all(is_in_place)
    }
}

#[derive(Default)]
pub struct Stacks {
    trails: Vec<Trail>,
    by_pointer: HashMap<usize, Vec<TrailId>>,
    /// Where the file is loaded that holds an address, as `dladdr` is slow.
    bases: HashMap<usize, usize>,
}

/// The stack pointer of the function that this is inlined in.
#[inline(always)]
pub fn pointer() -> usize {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, preserves_flags)) };
    pointer
}

impl Stacks {
    /// The stack of a trail, if that is the running one. Where it nearly always is, a `glance` at its top will do.
    #[inline(always)]
    pub fn if_current(&self, id: TrailId, pointer: usize, glance: bool) -> Option<&Stack> {
        let trail = self.trails.get(id as usize)?;
        trail.is_current(pointer, if glance { trail.telling } else { DEEPEST }).then_some(&trail.stack)
    }

    #[inline(always)]
    pub fn get(&self, id: TrailId) -> &Stack {
        &self.trails[id as usize].stack
    }

    pub fn is_full(&self) -> bool {
        self.trails.len() >= MOST_TRAILS
    }

    /// The trail of the running stack, from the frame at `pointer` outwards.
    #[inline(never)]
    pub fn find(&mut self, pointer: usize) -> Option<TrailId> {
        let known = self.by_pointer.entry(pointer).or_default();
        let depth =
            |trail: &Trail| if known.len() < MOST_OF_ONE_DEPTH || !trail.recurses { DEEPEST } else { trail.telling };
        let mut trails = known.iter().map(|&id| &self.trails[id as usize]);
        if let Some(at) = trails.position(|trail| trail.is_current(pointer, depth(trail))) {
            known[..=at].rotate_right(1);
            return Some(known[0]);
        }
        let steps = unwind(pointer)?;
        let id = self.trails.len() as TrailId;
        known.insert(0, id);
        let stack = self.shown(steps.iter().map(|step| step.1).collect());
        let entry = steps.iter().position(|step| Some(&step.1) == stack.addresses.get(1));
        let recurses = (1..stack.addresses.len()).any(|at| stack.addresses[..at].contains(&stack.addresses[at]));
        self.trails.push(Trail { pointer, telling: entry.map_or(4, |at| at + 2), recurses, steps, stack });
        Some(id)
    }

    /// The stack that a signal has interrupted at `instruction`. For its handler to call.
    pub fn interrupted(&mut self, instruction: usize) -> Stack {
        let mut addresses = Vec::new();
        let visit = |frame: &backtrace::Frame| {
            if !addresses.is_empty() || frame.ip() as usize == instruction {
                addresses.push(frame.ip() as usize + usize::from(addresses.is_empty()));
            }
            addresses.len() < DEEPEST
        };
        // SAFETY: the engine has one thread.
        unsafe { backtrace::trace_unsynchronized(visit) };
        self.shown(if addresses.is_empty() { vec![instruction + 1] } else { addresses })
    }

    fn shown(&mut self, addresses: Vec<usize>) -> Stack {
        let mut base_of =
            |address| *self.bases.entry(address).or_insert_with(|| extensions::base_of(address).unwrap_or(0));
        let engine = base_of(unwind as *const () as usize);
        let bases: Vec<usize> = addresses.iter().map(|&address| base_of(address)).collect();
        let Some(outermost) = bases.iter().rposition(|&base| extensions::loaded_at(base).is_some()) else {
            return Stack::default();
        };
        let is_shown = |&at: &usize| bases[at] != engine || bases[at + 1] != engine;
        let mut callers = bases.iter().skip_while(|&&base| base == engine).take_while(|&&base| base != engine);
        Stack {
            is_direct: callers.any(|&base| extensions::loaded_at(base).is_some()),
            addresses: (0..=outermost).filter(is_shown).map(|at| addresses[at]).collect(),
            extension: bases.into_iter().find_map(extensions::loaded_at),
        }
    }
}

/// Stops at the base of a fiber's stack, beyond which the frames change with each resumer.
fn unwind(pointer: usize) -> Option<Box<[Step]>> {
    let (mut steps, mut below) = (Vec::new(), pointer);
    let base = collect::stack_base();
    let visit = |frame: &backtrace::Frame| {
        let end = frame.sp() as usize;
        if steps.is_empty() && end <= pointer {
            return true;
        }
        let place = end.wrapping_sub(size_of::<usize>()) as *const usize;
        // SAFETY: the place lies between a live frame and the base of its stack.
        let is_call = end > below && end <= base && unsafe { place.read_volatile() } == frame.ip() as usize;
        if is_call {
            steps.push((place, frame.ip() as usize));
        }
        below = end;
        is_call && steps.len() < DEEPEST
    };
    // SAFETY: the engine has one thread.
    unsafe { backtrace::trace_unsynchronized(visit) };
    (!steps.is_empty()).then(|| steps.into())
}
