//! Where paths meet: labels, and the headers of loops.
//!
//! Each register gets a [`Form`] that suits all the paths. A header's must also suit the jumps back to it, which are written
//! later. So what those bring is remembered, and the function is translated again until no header's forms change.

use super::*;
use crate::flow;

/// A block that has not been ended, and the state at its end.
pub struct Edge {
    pub block: Block,
    pub state: State,
}

/// What some paths have in one register.
#[derive(Clone, Copy)]
pub struct Summary {
    types: Types,
    may_be_empty: bool,
    word: Option<u32>,
    known: Known,
    /// Absent if no path has a count to hold.
    hold: Option<Hold>,
    /// What the slot holds if the value is taken to be elsewhere.
    memory: Memory,
    is_dirty: bool,
    is_ever_loaded: bool,
    is_always_loaded: bool,
    /// The payload, if it is the same on every path.
    bits: Option<Ssa>,
}

/// How a register is held after the paths have met.
#[derive(Clone, Copy, PartialEq)]
struct Form {
    types: Types,
    word: Option<u32>,
    known: Known,
    hold: Hold,
    memory: Memory,
    /// The value is passed in the processor's registers.
    is_carried: bool,
}

pub struct Header {
    block: Block,
    entering: Vec<Summary>,
    forms: Vec<Form>,
}

fn same<T: PartialEq>(a: T, b: T, otherwise: T) -> T {
    if a == b { a } else { otherwise }
}

impl Summary {
    fn of(register: &Register) -> Self {
        let Register { value, memory, .. } = *register;
        let is_dirty = memory != Memory::Current && !value.types.is_empty();
        Self {
            types: value.types,
            may_be_empty: value.types.is_empty(),
            word: value.fixed_word(),
            known: value.known,
            hold: (value.may_be_counted() || !register.has_slot()).then_some(value.hold),
            memory: register.outdated_memory(),
            is_dirty,
            is_ever_loaded: is_dirty || value.bits.is_some(),
            is_always_loaded: value.bits.is_some(),
            bits: value.bits,
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            types: self.types | other.types,
            may_be_empty: self.may_be_empty || other.may_be_empty,
            word: same(self.word, other.word, None),
            known: same(self.known, other.known, Known::Nothing),
            hold: self.hold.zip(other.hold).map(|(a, b)| same(a, b, Hold::Owned)).or(self.hold).or(other.hold),
            memory: match (self.memory, other.memory) {
                (Memory::Stale(a), Memory::Stale(b)) => Memory::Stale(same(a, b, None)),
                _ => Memory::Garbage,
            },
            is_dirty: self.is_dirty || other.is_dirty,
            is_ever_loaded: self.is_ever_loaded || other.is_ever_loaded,
            is_always_loaded: self.is_always_loaded && other.is_always_loaded,
            bits: same(self.bits, other.bits, None),
        }
    }

    /// The form of a value that is in its slot. An empty register's slot holds something that points at nothing.
    fn in_memory(self) -> Form {
        let types = if self.may_be_empty { self.types | Types::IMMEDIATE } else { self.types };
        let hold = self.hold.filter(|&hold| hold == Hold::Borrowed(Lender::Caller)).unwrap_or(Hold::Owned);
        Form { types, word: self.word, known: self.known, hold, memory: Memory::Current, is_carried: false }
    }

    fn at_label(self) -> Form {
        let form = self.in_memory();
        if self.types.is_empty() {
            Form { types: Types::NONE, memory: self.memory, ..form }
        } else if self.may_be_empty {
            form
        } else if self.is_dirty {
            Form { hold: self.hold.unwrap_or(Hold::Owned), memory: self.memory, is_carried: true, ..form }
        } else {
            Form {
                is_carried: self.bits.is_some() || (self.is_always_loaded && self.types.is_within(Types::NUMBER)),
                ..form
            }
        }
    }

    /// A loop carries the numbers that it uses, and leaves out of the frame those that it changes.
    fn at_header(self, returning: Option<Self>) -> Form {
        let all = returning.map_or(self, |returning| self.join(returning));
        let known = if let Known::Class(_) = all.known { all.known } else { Known::Nothing };
        let form = Form { known, ..all.in_memory() };
        match returning.filter(|it| it.is_ever_loaded && !all.may_be_empty && all.types.is_within(Types::IMMEDIATE)) {
            _ if all.types.is_empty() => Form { types: Types::NONE, memory: Memory::Stale(None), ..form },
            Some(returning) if returning.is_dirty => Form { memory: Memory::Stale(all.word), is_carried: true, ..form },
            Some(_) => Form { is_carried: true, ..form },
            None => form,
        }
    }
}

impl Form {
    fn carries_payload(self) -> bool {
        self.is_carried && !self.types.is_within(Types::BARE)
    }

    fn carries_word(self) -> bool {
        self.is_carried && self.word.is_none() && self.memory != Memory::Current
    }
}

/// Whether all the edges have written their frames equally far.
pub fn have_same_frames(edges: &[Edge]) -> bool {
    let stages = |edge: &Edge| edge.state.frames.iter().map(|frame| frame.written).collect::<Vec<_>>();
    edges.iter().all(|edge| stages(edge) == stages(&edges[0]))
}

fn summarize(edges: &[Edge]) -> Vec<Summary> {
    let of = |register| edges.iter().map(|edge| Summary::of(&edge.state.registers[register])).reduce(Summary::join);
    (0..edges[0].state.registers.len()).filter_map(of).collect()
}

impl Translator<'_> {
    /// Takes the state, and leaves the block for another to end.
    pub fn suspend(&mut self) -> Edge {
        Edge { block: self.ir.current(), state: std::mem::take(&mut self.state) }
    }

    pub fn resume(&mut self, edge: Edge) {
        self.ir.switch_to(edge.block);
        (self.state, self.is_committed) = (edge.state, false);
    }

    fn on_each(&mut self, edges: Vec<Edge>, write: impl Fn(&mut Self)) -> Vec<Edge> {
        let extend = |edge| {
            self.resume(edge);
            write(self);
            self.suspend()
        };
        edges.into_iter().map(extend).collect()
    }

    /// Forgets the numbers in variables that are not read from this instruction on.
    pub fn drop_dead(&mut self, index: usize) {
        let (record, first) = (self.at.record, self.at.first_slot);
        for (variable, register) in self.state.registers[first..first + record.source.variables].iter_mut().enumerate()
        {
            if register.role == Role::Variable
                && register.value.is(Types::IMMEDIATE)
                && !record.flow().is_live(index, variable)
            {
                (register.memory, register.value) = (register.outdated_memory(), Value::EMPTY);
            }
        }
    }

    /// Starts the current instruction, to which these edges lead.
    pub fn arrive(&mut self, edges: Vec<Edge>) {
        let index = self.at.index;
        if self.at.record.flow().is_header(index) {
            return self.open_loop(edges);
        }
        let mut edges = self.on_each(edges, |this| this.drop_dead(index));
        if edges.len() == 1 {
            return self.resume(edges.remove(0));
        }
        if !have_same_frames(&edges) {
            edges = self.on_each(edges, Self::flush);
        }
        let forms: Vec<_> = summarize(&edges).into_iter().map(Summary::at_label).collect();
        self.meet(edges, &forms);
    }

    fn meet(&mut self, edges: Vec<Edge>, forms: &[Form]) -> Block {
        let ir = self.ir;
        let block = ir.new_block(false);
        for edge in edges {
            self.resume(edge);
            self.jump_in_forms(block, forms);
        }
        ir.switch_to(block);
        for (register, &form) in self.state.registers.iter_mut().zip(forms) {
            let bits = form.carries_payload().then(|| ir.parameter(block, payload_type(form.types)));
            let word = form.carries_word().then(|| TypeWord::Computed(ir.parameter(block, I32)));
            let Form { types, known, hold, .. } = form;
            register.value = Value { types, bits, word: word.or(form.word.map(TypeWord::Fixed)), hold, known };
            register.memory = form.memory;
        }
        self.state.checkpoint = None;
        block
    }

    fn jump_in_forms(&mut self, block: Block, forms: &[Form]) {
        let mut arguments = Vec::new();
        for (register, &form) in forms.iter().enumerate() {
            if form.hold == Hold::Owned {
                self.own(register);
            }
            if form.carries_payload() {
                let value = self.load_payload(register);
                arguments.push(self.ir.payload_among(&value, form.types));
            }
            if form.carries_word() {
                let value = self.load_type(register);
                arguments.push(self.ir.type_word(&value));
            }
            match form.memory {
                _ if !self.state.registers[register].has_slot() => {}
                Memory::Current => self.write(register),
                Memory::Stale(word) => self.make_presentable(register, word),
                Memory::Garbage => {}
            }
        }
        self.ir.jump(block, &arguments);
    }

    /// Guards the registers of which nothing is known, so that a loop need not do it in each turn.
    pub fn speculate(&mut self) {
        let Position { record, index, first_slot } = self.at;
        let (source, profile) = (&record.source, self.site().profile.borrow());
        let mut is_used = vec![false; source.registers];
        for instruction in &source.instructions[flow::outermost_loop(source, index)] {
            source.mentioned_by(instruction).for_each(|register| is_used[register] = true);
        }
        self.takes_blame = false;
        for (register, &seen) in profile.registers.iter().enumerate().filter(|&(register, _)| is_used[register]) {
            let is_unknown = |types| Types::PLAIN.is_within(types);
            let is_lost =
                self.loops.get(&index).is_some_and(|returning| is_unknown(returning[first_slot + register].types));
            if is_unknown(self.value(first_slot + register).types) && !is_lost && seen.is_within(Types::VARIABLE) {
                let is_dead = seen.is_within(Types::IMMEDIATE) && !record.flow().is_live(index, register);
                self.expect_in(first_slot + register, if is_dead { Types::IMMEDIATE } else { seen });
            }
        }
        self.takes_blame = true;
    }

    fn open_loop(&mut self, edges: Vec<Edge>) {
        let index = self.at.index;
        let edges = self.on_each(edges, |this| {
            this.speculate();
            this.drop_dead(index);
        });
        let entering = summarize(&edges);
        let forms = self.header_forms(index, &entering);
        let block = self.meet(edges, &forms);
        self.headers.insert(index, Header { block, entering, forms });
    }

    fn header_forms(&self, index: usize, entering: &[Summary]) -> Vec<Form> {
        let returning = |register: usize| self.loops.get(&index).map(|all| all[register]);
        entering.iter().enumerate().map(|(register, summary)| summary.at_header(returning(register))).collect()
    }

    /// Ends the block with a jump back to a header.
    pub fn close_loop(&mut self, index: usize) {
        if !self.headers.contains_key(&index) {
            return self.exit_to_unseen(index);
        }
        self.drop_dead(index);
        let now: Vec<_> = self.state.registers.iter().map(Summary::of).collect();
        let returning = self.loops.entry(index).or_insert_with(|| now.clone());
        returning.iter_mut().zip(now).for_each(|(summary, now)| *summary = summary.join(now));
        let header = &self.headers[&index];
        let (block, forms) = (header.block, self.header_forms(index, &header.entering));
        if forms == header.forms {
            self.jump_in_forms(block, &forms);
        } else {
            self.is_settled = false;
        }
    }
}
