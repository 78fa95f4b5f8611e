//! Checks that compiled code keeps the promises that the VM relies on.
//!
//! Every operand and jump is in range. On every path, each temporary is consumed exactly once before it is written
//! again, and calls are begun and ended in pairs. Paths that meet agree on both.

use crate::disassemble::bodies;
use crate::temporaries::{consumed_by, keeps_a, names_finally_state, number_of, writes_b};
use howdah_bytecode::{Code, Instruction, Opcode as Op, Operand, Unit};
use std::collections::BTreeSet;

type Outcome = Result<(), String>;

/// Returns a description of the first broken promise, which is a bug in the compiler.
pub fn verify(unit: &Unit) -> Outcome {
    bodies(unit).try_for_each(|(name, function)| {
        let code = &function.code;
        let mut flow = Flow { code, states: vec![None; code.instructions.len()], pending: Vec::new() };
        let in_range = code.instructions.iter().try_for_each(|instruction| check_ranges(unit, code, &instruction));
        in_range.and_then(|()| flow.run()).map_err(|problem| format!("{name}: {problem}"))
    })
}

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(problem()) }
}

fn check_ranges(unit: &Unit, code: &Code, instruction: &Instruction) -> Outcome {
    let Instruction { opcode, a, b, c, dst, x, .. } = *instruction;
    let exists = |operand| match operand {
        Operand::Constant(index) => (index as usize) < code.literals.len(),
        Operand::Variable(index) => (index as usize) < code.variables.len(),
        Operand::Temporary(index) => index < code.temporaries,
        Operand::None | Operand::Immediate(_) => true,
    };
    let x_limit = match opcode {
        _ if opcode.jumps() => code.instructions.len(),
        Op::DeclareFunction | Op::NewClosure => unit.functions.len(),
        Op::DeclareClass => unit.classes.len(),
        Op::DeclareConstant => code.initializers.len(),
        Op::CallFunction => code.literals.len() << howdah_bytecode::x::NAME_SHIFT,
        _ => usize::MAX,
    };
    let dst_is_valid = matches!(dst, Operand::None | Operand::Temporary(_));
    ensure([a, b, c, dst].into_iter().all(exists) && (x as usize) < x_limit && dst_is_valid, || {
        format!("an operand is out of range in {instruction:?}")
    })
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct State {
    live: BTreeSet<u32>,
    pending_calls: u32,
}

impl State {
    fn write(&mut self, operand: Operand) -> Outcome {
        number_of(operand)
            .map_or(Ok(()), |number| ensure(self.live.insert(number), || format!("t{number} is overwritten")))
    }

    fn consume(&mut self, number: u32) -> Outcome {
        ensure(self.live.remove(&number), || format!("t{number} is read but holds nothing"))
    }
}

struct Flow<'c> {
    code: &'c Code,
    /// The state before each instruction that has been reached.
    states: Vec<Option<State>>,
    pending: Vec<u32>,
}

impl Flow<'_> {
    fn run(&mut self) -> Outcome {
        self.reach(0, State::default())?;
        while let Some(position) = self.pending.pop() {
            let state = self.states[position as usize].clone().unwrap_or_default();
            let instruction = &self.code.instructions.at(position as usize);
            let outcome = self.enter_handlers(position, &state).and_then(|()| self.step(position, instruction, state));
            outcome.map_err(|problem| format!("at {position} ({}): {problem}", instruction.opcode.name()))?;
        }
        Ok(())
    }

    fn reach(&mut self, position: u32, state: State) -> Outcome {
        match self.states.get_mut(position as usize) {
            None => Err("control runs off the end".to_owned()),
            Some(Some(known)) => {
                ensure(*known == state, || format!("{position} is reached with {known:?} and {state:?}"))
            }
            Some(unreached) => {
                *unreached = Some(state);
                self.pending.push(position);
                Ok(())
            }
        }
    }

    /// A handler starts with what was live when its `try` statement began.
    fn enter_handlers(&mut self, position: u32, state: &State) -> Outcome {
        for region in self.code.try_regions.iter().filter(|region| region.start == position) {
            ensure(state.live.iter().all(|&live| live < region.first_temporary), || {
                "an exception would release a temporary that is live across the try statement".to_owned()
            })?;
            for handler in region.catch.into_iter().chain(region.finally.map(|finally| finally.start)) {
                self.reach(handler, state.clone())?;
            }
        }
        Ok(())
    }

    fn step(&mut self, position: u32, instruction: &Instruction, mut state: State) -> Outcome {
        let Instruction { opcode, a, b, c, dst, x, .. } = *instruction;
        if let Some(kept) = number_of(a).filter(|_| keeps_a(opcode) && !names_finally_state(opcode)) {
            ensure(state.live.contains(&kept), || format!("t{kept} is read but holds nothing"))?;
        }
        consumed_by(instruction).try_for_each(|number| state.consume(number))?;
        match opcode {
            Op::BeginCall
            | Op::BeginDynamicCall
            | Op::BeginMethodCall
            | Op::BeginStaticCall
            | Op::BeginParentHookCall
            | Op::New => {
                state.pending_calls += 1;
            }
            Op::Call | Op::CallToClosure => {
                state.pending_calls = state.pending_calls.checked_sub(1).ok_or("no call is pending")?;
            }
            Op::Return => return ensure(state == State::default(), || format!("the function returns with {state:?}")),
            Op::Throw | Op::Exit | Op::UnhandledMatch | Op::LeaveFinally => return Ok(()),
            Op::Jump => return self.reach(x, state),
            Op::JumpWithTruthy | Op::JumpWithSet | Op::SkipAssertion | Op::JumpIfNull => {
                let mut taken = state.clone();
                number_of(a).filter(|_| keeps_a(opcode)).map(|number| taken.consume(number)).transpose()?;
                taken.write(dst)?;
                self.reach(x, taken)?;
                return self.reach(position + 1, state);
            }
            Op::JumpByTable => {
                let Operand::Immediate(table) = b else { return Err("no table is named".to_owned()) };
                let table = self.code.jump_tables.get(table as usize).ok_or("the table is missing")?;
                table.arms.iter().try_for_each(|arm| self.reach(arm.1, state.clone()))?;
                if c == Operand::None {
                    return self.reach(x, state);
                }
            }
            _ => {}
        }
        if writes_b(opcode) {
            self.reach(x, state.clone())?;
            state.write(b)?;
        }
        state.write(dst)?;
        let rethrows = opcode == Op::Catch && c != Operand::None;
        if opcode.jumps() && !writes_b(opcode) && opcode != Op::EnterFinally && !rethrows {
            self.reach(x, state.clone())?;
        }
        self.reach(position + 1, state)
    }
}
