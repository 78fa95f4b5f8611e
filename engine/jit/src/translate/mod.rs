//! From bytecode and its profile to Cranelift's IR.
//!
//! The translator walks a function once for each pass, and keeps a [`State`] of what is known about its registers. The
//! code for an instruction reads its operands and guards them, and only then changes anything. If it finds a case that it does
//! not do, it gives `None` before that point, and the instruction is [left to the interpreter](delegation).

mod allocation;
mod arithmetic;
mod builtins;
mod callees;
mod calls;
mod comparison;
mod counts;
mod delegation;
mod elements;
mod exits;
mod ir;
mod jumps;
mod loops;
mod merge;
mod operands;
mod properties;
mod returns;
mod state;
mod strings;
mod tables;
mod value;
mod variables;

use std::collections::HashMap;
use std::mem::offset_of;

pub use calls::may_inline;
use howdah_runtime::bytecode::{Instruction, Opcode, Operand};
use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::zend::{EG, Frame, call_flags, function_flags};

use self::ir::*;
use self::merge::{Edge, Header as LoopHeader, Summary};
use self::operands::Place;
use self::state::*;
use self::value::*;
use crate::facts::{Fact, Finding};
use crate::profile::{Seen, Sight, case};
use crate::record::{Record, Site, Word};
use crate::support::{Exit, Spot, Step};
use crate::types::*;

const MOST_PASSES: usize = 20;

/// The entry of machine code for a call that has only its parameters. The others are one more than their instruction's index.
const CALL_ENTRY: u32 = 0;

pub struct Translation {
    /// It takes a frame and an entry, and gives a [`Status`](crate::support::Status).
    pub function: cranelift_codegen::ir::Function,
    #[expect(clippy::vec_box, reason = "the machine code has their addresses")]
    pub exits: Vec<Box<Exit>>,
    pub inlined: Vec<&'static Record>,
    /// The functions whose frames the code waits for while the interpreter runs.
    pub awaited: Vec<&'static Record>,
    /// For each instruction.
    pub entries: Vec<Option<u32>>,
    pub refused_flags: u32,
    /// The instructions that are left to the interpreter, with their lines.
    pub delegated: Vec<(Opcode, u32)>,
    /// Roughly how many of the interpreter's steps the code would have saved while the function was watched.
    pub saved_steps: i64,
}

/// What holds for all of a translation.
#[derive(Clone, Copy)]
struct Mode {
    /// The instructions that have never run are compiled too.
    is_thorough: bool,
    elides_counts: bool,
    /// The copy policy wants to hear of each array that is stored.
    watches_stores: bool,
    /// Other code may change the variables of the outermost frame.
    is_exposed: bool,
}

/// An instruction of the function, or of one that is being inlined.
#[derive(Clone, Copy)]
struct Position {
    record: &'static Record,
    index: usize,
    /// The register of its frame's first variable.
    first_slot: usize,
}

struct Translator<'a> {
    ir: &'a Builder,
    root: &'static Record,
    mode: Mode,
    made_at: u32,
    frame: Ssa,
    /// The top of the stack, when the frame is preparing no call.
    top: Ssa,

    state: State,
    at: Position,
    /// The calls that are being inlined, and the ends of the innermost one's paths.
    callers: Vec<Position>,
    returns: Vec<Edge>,
    /// The edges that wait for each instruction of the current function.
    edges: Vec<Vec<Edge>>,
    headers: HashMap<usize, LoopHeader>,
    /// What the jumps back to each header bring, from this pass and the earlier ones.
    loops: &'a mut HashMap<usize, Vec<Summary>>,
    is_settled: bool,

    /// The current instruction has begun to change the state, so that the interpreter could not do it again.
    is_committed: bool,
    takes_blame: bool,
    /// The outermost frame is returning, and is no longer the one that runs.
    is_leaving: bool,
    doomed: Vec<Value>,
    /// The object whose inlined constructor is returning. If a destructor throws meanwhile, its own must not run.
    constructed: Option<Ssa>,
    /// While an exit is written, what it leaves to the support.
    exit_steps: Option<Vec<Step>>,
    departure: Option<Block>,

    #[expect(clippy::vec_box, reason = "the machine code has their addresses")]
    exits: Vec<Box<Exit>>,
    inlined: Vec<&'static Record>,
    awaited: Vec<&'static Record>,
    delegated: Vec<(Opcode, u32)>,
    saved_steps: i64,
}

/// The code gets no entry before the instruction `start`, but for that of a call.
pub fn translate(root: &'static Record, start: usize, made_at: u32) -> Result<Translation, String> {
    let (source, has_seen) = (&root.source, |flag| root.seen_flags.get() & flag != 0);
    let mode = Mode {
        is_thorough: crate::options::options().threshold == 0,
        elides_counts: howdah_vm::tier::elides_counts(),
        watches_stores: heap::config().copy_policy != CopyPolicy::Counted,
        is_exposed: source.is_exposed || has_seen(call_flags::HAS_SYMBOL_TABLE),
    };
    let has_fixed_size = !has_seen(call_flags::EXTRA_ARGUMENTS) && !source.has(function_flags::GENERATOR);
    let refused_flags = if has_fixed_size { call_flags::EXTRA_ARGUMENTS } else { 0 }
        | if mode.is_exposed { 0 } else { call_flags::HAS_SYMBOL_TABLE };
    let mut loops = HashMap::new();
    for _ in 0..MOST_PASSES {
        let (ir, [frame, entry]) = Builder::new([I64, I32], I64);
        let top = if has_fixed_size {
            ir.value_of(at(frame, size_of::<Frame>() + source.registers * SLOT))
        } else {
            ir.load(I64, ir.address_of(&EG.vm_stack_top))
        };
        let mut translator = Translator {
            ir: &ir,
            root,
            mode,
            made_at,
            frame,
            top,
            state: State::default(),
            at: Position { record: root, index: 0, first_slot: 2 },
            callers: Vec::new(),
            returns: Vec::new(),
            edges: source.instructions.iter().map(|_| Vec::new()).collect(),
            headers: HashMap::new(),
            loops: &mut loops,
            is_settled: true,
            is_committed: false,
            takes_blame: true,
            is_leaving: false,
            doomed: Vec::new(),
            constructed: None,
            exit_steps: None,
            departure: None,
            exits: Vec::new(),
            inlined: Vec::new(),
            awaited: Vec::new(),
            delegated: Vec::new(),
            saved_steps: 0,
        };
        let entries = translator.write_entries(entry, start);
        translator.write_body();
        translator.write_departure();
        if let Translator { is_settled: true, exits, inlined, awaited, delegated, saved_steps, .. } = translator {
            return Ok(Translation {
                function: ir.finish(),
                exits,
                inlined,
                awaited,
                entries,
                refused_flags,
                delegated,
                saved_steps,
            });
        }
    }
    Err("its loops are nested too deeply".into())
}

impl Translator<'_> {
    fn site(&self) -> &'static Site {
        &self.at.record.sites[self.at.index]
    }

    fn instruction(&self) -> Instruction {
        self.at.record.source.instructions[self.at.index]
    }

    fn seen(&self) -> Seen {
        self.site().profile.borrow().seen
    }

    /// The instruction's facts. Of several about one class, only the one that holds in this request, or else the latest.
    fn facts(&self) -> Vec<&'static Fact> {
        let (all, mut kept) = (self.site().facts(), Vec::<&Fact>::new());
        let (current, former): (Vec<_>, _) = all.into_iter().partition(|fact| fact.address.get() != 0);
        for fact in current.into_iter().chain(former.into_iter().rev()) {
            if matches!(fact.finding, Finding::Closure { .. }) || kept.iter().all(|other| other.class != fact.class) {
                kept.push(fact);
            }
        }
        kept
    }

    fn only_fact(&self) -> Option<&'static Fact> {
        if let [fact] = self.facts()[..] { Some(fact) } else { None }
    }

    fn is_compiled(&self, index: usize) -> bool {
        self.at.record.sites[index].count() > 0 || (self.mode.is_thorough && self.callers.is_empty())
    }

    /// The state of the outermost frame, as a call leaves it or else as the interpreter has it before an instruction.
    fn initial_state(&self, resumed_at: Option<usize>) -> State {
        let (source, start) = (&self.root.source, Spot::Frame(0));
        let frame = Activation {
            first: 0,
            start,
            end: 0,
            function: FunctionAt::Header,
            callees: [].into(),
            machine_code: None,
            flags: 0,
            argument_count: 0,
            call: None,
            written: Stage::Running,
        };
        let word = (source.receiver() == Types::OBJECT).then(|| TypeWord::Fixed(object_type_word()));
        let this = Value { word, ..Value::of_types(source.receiver()).borrowed_from(Lender::Caller) };
        let registers = vec![
            Register {
                value: this,
                memory: Memory::Current,
                role: Role::This,
                spot: start.plus(offset_of!(Frame, this)),
            },
            Register { value: Value::EMPTY, memory: Memory::Garbage, role: Role::Closure, spot: start },
        ];
        let mut state = State { frames: vec![frame], registers, ..State::default() };
        state.extend_frame(source.parameters.len(), if self.mode.is_exposed { Role::Exposed } else { Role::Parameter });
        state.extend_frame(source.variables, if self.mode.is_exposed { Role::Exposed } else { Role::Variable });
        state.extend_frame(source.registers, Role::Temporary);
        for (index, register) in state.registers[2..].iter_mut().enumerate() {
            match resumed_at {
                None if index >= source.parameters.len() => {}
                _ if index < source.variables => register.forget(Types::VARIABLE),
                Some(at) if self.root.flow().is_live(at, index) => register.forget(Types::ANY),
                _ => register.memory = Memory::Stale(None),
            }
        }
        state
    }

    /// Writes the ways into the function, and says for each instruction which of them leads there.
    fn write_entries(&mut self, entry: Ssa, start: usize) -> Vec<Option<u32>> {
        let (ir, root) = (self.ir, self.root);
        let is_entry = |&index: &usize| root.flow().is_resumable(&root.source, index) && root.sites[index].count() > 0;
        let resumed: Vec<_> = (start..root.sites.len()).filter(is_entry).collect();
        let mut entries = vec![None; root.sites.len()];
        let others = ir.cold_block();
        if root.source.is_top_level {
            if resumed.is_empty() {
                ir.return_with(ir.int(crate::support::LEFT));
            } else {
                ir.jump(others, &[]);
            }
        } else {
            if !resumed.is_empty() {
                ir.go_on_if(ir.equals(entry, CALL_ENTRY.into()), others);
            }
            self.state = self.initial_state(None);
            self.check_stacks();
            if self.mode.is_exposed {
                self.flush();
            }
            entries[0] = Some(CALL_ENTRY).filter(|_| !root.flow().is_header(0) && self.is_compiled(0));
            self.go_forward(0);
        }
        let mut next = others;
        for (position, &index) in resumed.iter().enumerate() {
            ir.switch_to(next);
            if position + 1 < resumed.len() {
                next = ir.cold_block();
                ir.go_on_if(ir.equals(entry, index as i64 + 1), next);
            }
            (self.state, self.at.index, entries[index]) =
                (self.initial_state(Some(index)), index, Some(index as u32 + 1));
            if !root.flow().is_header(index) {
                let warm = ir.new_block(false);
                ir.jump(warm, &[]);
                ir.switch_to(warm);
            }
            self.go_forward(index);
        }
        entries
    }

    /// Writes the instructions of the current function that any edge comes to.
    fn write_body(&mut self) {
        for &index in &self.at.record.flow().order {
            let edges = std::mem::take(&mut self.edges[index]);
            // A path of an inlined function that has needed no frame is not to get one only to return.
            let returns =
                matches!(self.at.record.source.instructions[index].opcode, Opcode::CheckReturn | Opcode::Return);
            let is_split = returns && !merge::have_same_frames(&edges);
            let groups = if is_split { edges.into_iter().map(|edge| vec![edge]).collect() } else { vec![edges] };
            for edges in groups.into_iter().filter(|edges| !edges.is_empty()) {
                self.at.index = index;
                self.arrive(edges);
                self.note_saving(1);
                self.or_delegate(Self::write_instruction);
            }
        }
    }

    /// Counts so many steps for each time that the outermost frame's current instruction has run.
    fn note_saving(&mut self, steps: i64) {
        let Position { record, index, .. } = *self.callers.first().unwrap_or(&self.at);
        self.saved_steps += steps * i64::from(record.sites[index].count());
    }

    /// Writes the current instruction, and ends the block or leaves it as an edge.
    fn write_instruction(&mut self) -> Option<()> {
        use Opcode::*;
        let Instruction { opcode, .. } = self.instruction();
        if self.at.record.source.collects_at(self.at.index) {
            // A trace would take what this code has left on the native stack for roots.
            self.exit_to_unseen(self.at.index);
            return Some(());
        } else if self.seen().has(case::UNRULY) {
            return None;
        }
        match opcode {
            Jump | JumpIf | JumpUnless | JumpWithTruthy | JumpWithSet | JumpIfNull | JumpIfCase => return self.jump(),
            JumpByTable => return self.jump_by_table(),
            ForeachNext => return self.foreach_next(),
            BeginMethodCall => return self.begin_method_call(),
            Call => return self.call(),
            CallFunction => return self.call_function(),
            ReceiveOptional => return self.receive_optional(),
            Return => return self.return_value(),
            Join => return self.join(),

            Move | Copy | Free | FetchThis => self.move_value(),
            Assign | AssignOp | IncDec => self.write_variable(),
            IssetVariable | UnsetVariable | BindStatic | BindGlobal | AssignReference => self.use_variable(),
            MakeReference => self.reference_to(self.instruction().a, self.seen().a).and_then(|it| self.give(it)),
            UnsetDim => self.unset_element(),
            FetchNamed => self.fetch_global(),
            FetchConstant | FetchClassConstant => self.fetch_constant(),
            Binary | Not | BitNot | Cast | IsType | InstanceOf | Strlen | Count => self.operate(),
            NewArray | AddElement => self.build_array(),
            FetchDim | FetchListElement | IssetDim | AssignDim | AssignDimOp => self.use_element(),
            FetchProperty | IssetProperty | AssignProperty | AssignPropertyOp | IncDecProperty => self.use_property(),
            FetchStatic | IssetStatic | AssignStatic | AssignStaticOp | IncDecStatic => self.use_static(),
            ForeachStart => self.foreach_start(),
            BeginCall | BeginStaticCall | BeginDynamicCall | New => self.begin_call(),
            SendValue | SendVariable | SendResult | CheckArgument => self.send(),
            Receive | CheckReturn => self.check_type(),
            _ => None,
        }?;
        self.go_on()
    }

    /// Ends the instruction, and goes on to the next.
    fn go_on(&mut self) -> Option<()> {
        self.go_to(self.at.index + 1)
    }

    /// Ends the instruction, and goes on to another.
    #[expect(clippy::unnecessary_wraps, reason = "the code for an instruction ends with it")]
    fn go_to(&mut self, index: usize) -> Option<()> {
        self.release_doomed();
        if index <= self.at.index {
            self.poll(index);
        }
        self.follow_edge(index);
        Some(())
    }

    fn follow_edge(&mut self, index: usize) {
        if self.at.record.flow().closes_loop(self.at.index, index) {
            self.close_loop(index)
        } else {
            self.go_forward(index)
        }
    }

    fn go_forward(&mut self, index: usize) {
        if self.is_compiled(index) {
            let edge = self.suspend();
            self.edges[index].push(edge);
        } else {
            self.exit_to_unseen(index);
        }
    }

    /// Ends the block with a branch, and writes both ways from copies of the state. `write` is told which it is, and must end it.
    fn fork(&mut self, condition: Ssa, blocks: [Block; 2], mut write: impl FnMut(&mut Self, bool)) {
        if let Some(truth) = self.ir.constant(condition) {
            return write(self, truth != 0);
        }
        self.ir.branch(condition, blocks[0], blocks[1]);
        self.write_each(&blocks, |this, index| write(this, index == 0));
    }

    /// Writes blocks that the current one has just branched to, each from a copy of the state.
    fn write_each(&mut self, blocks: &[Block], mut write: impl FnMut(&mut Self, usize)) {
        assert!(self.doomed.is_empty());
        let (state, at, is_committed) = (std::mem::take(&mut self.state), self.at, self.is_committed);
        for (index, &block) in blocks.iter().enumerate() {
            self.ir.switch_to(block);
            (self.state, self.at, self.is_committed) = (state.clone(), at, is_committed);
            write(self, index);
        }
        self.at = at;
    }

    /// A block on the way to an instruction.
    fn block_for(&self, index: usize) -> Block {
        self.ir.new_block(!self.is_compiled(index))
    }
}
