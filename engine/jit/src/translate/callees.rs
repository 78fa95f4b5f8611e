//! Beginning calls: finding the function, and noting a frame for it.

use howdah_runtime::Function;
use howdah_runtime::bytecode::SpecialClass;
use howdah_runtime::language::Closure;
use howdah_runtime::zend::ZObject;

use super::*;
use crate::facts::{Callee, CalleeKind};

/// How far beyond the top of the stack machine code writes frames without a look at its end. A page is mapped there.
const FARTHEST_FRAME: usize = 3 << 10;
/// Up to so many methods that a call may come to each get their own code, in which they can be inlined.
const MOST_SPLIT_METHODS: usize = 4;

pub fn callee(fact: &'static Fact) -> Option<&'static Callee> {
    match &fact.finding {
        Finding::Function(callee, _) | Finding::Constructor(callee, _) | Finding::Closure { callee, .. } => {
            Some(callee)
        }
        _ => None,
    }
}

/// What a call's header is to hold.
pub struct Beginning {
    pub callees: Vec<&'static Callee>,
    pub function: FunctionAt,
    pub machine_code: Option<Ssa>,
    pub this: Value,
    pub closure: Value,
    pub flags: u32,
}

impl Translator<'_> {
    /// The beginning of a call of a fact's function, which must have been guarded to be there.
    pub fn beginning_of(&self, fact: &'static Fact) -> Option<Beginning> {
        let (callee, flags) = match &fact.finding {
            Finding::Function(callee, flags) => (callee, *flags),
            Finding::Constructor(callee, _) => (callee, call_flags::CONSTRUCTING),
            _ => return None,
        };
        let (function, this) = (FunctionAt::Word(&fact.address), Value::uncounted(Types::CLASS, self.ir.int(0)));
        Some(Beginning { callees: vec![callee], function, machine_code: None, this, closure: Value::EMPTY, flags })
    }

    /// Where a frame for any of these would end, if the translator can keep track of it.
    pub fn frame_end(&self, callees: &[&Callee], arguments: u32) -> Option<usize> {
        let slots = |callee: &&Callee| match callee.kind {
            CalleeKind::Native(_) => arguments,
            _ => callee.frame_slots + arguments.saturating_sub(callee.parameter_count),
        };
        let end = self.state.frames.last()?.end + size_of::<Frame>() + callees.iter().map(slots).max()? as usize * SLOT;
        let agree = callees.iter().all(|callee| callee.reference_mask == callees[0].reference_mask);
        (self.state.opaque_calls == 0 && end <= FARTHEST_FRAME && agree).then_some(end)
    }

    /// The number of arguments and the end of the frame for the call that the current instruction begins.
    fn frame_size(&self, facts: &[&'static Fact]) -> Option<(u32, usize)> {
        let (Operand::Immediate(arguments), Position { record, index, .. }) = (self.instruction().c, self.at) else {
            return None;
        };
        let callees = facts.iter().map(|fact| callee(fact)).collect::<Option<Vec<_>>>()?;
        let end =
            self.frame_end(&callees, arguments).filter(|_| record.flow().is_simple_call(&record.source, index))?;
        Some((arguments, end))
    }

    pub fn push_frame(&mut self, beginning: Beginning, (argument_count, end): (u32, usize)) {
        let Beginning { mut callees, function, machine_code, this, closure, mut flags } = beginning;
        let (first, start) =
            (self.state.registers.len(), Spot::Top(self.state.frames.last().map_or(0, |frame| frame.end)));
        if callees.iter().all(|callee| *callee == callees[0]) {
            callees.truncate(1);
        }
        flags |= if this.is(Types::OBJECT) { call_flags::HAS_THIS } else { 0 };
        let (callees, call, written) = (callees.into(), None, Stage::Unpushed);
        self.state.frames.push(Activation {
            first,
            start,
            end,
            function,
            callees,
            machine_code,
            flags,
            argument_count,
            call,
            written,
        });
        for (value, role) in [(this, Role::This), (closure, Role::Closure)] {
            let spot = start.plus(offset_of!(Frame, this));
            self.state.registers.push(Register { value: Value::EMPTY, memory: Memory::Garbage, role, spot });
            self.set(self.state.registers.len() - 1, value);
        }
        self.state.extend_frame(argument_count as usize, Role::Variable);
    }

    pub fn begin_call(&mut self) -> Option<()> {
        let (ir, Instruction { opcode, a, .. }) = (self.ir, self.instruction());
        if opcode == Opcode::BeginDynamicCall {
            return self.begin_closure_call();
        }
        let size = self.frame_size(&self.facts())?;
        let fact = if opcode == Opcode::BeginCall { self.only_fact()? } else { self.fact_of_class()? };
        let mut beginning = self.beginning_of(fact)?;
        self.guard_word(&fact.address);
        // `self::` and `parent::` pass the called class on.
        let is_relative = matches!(a, Operand::Immediate(class) if class != SpecialClass::Static as u32);
        match (opcode, beginning.callees[0].is_static) {
            (Opcode::BeginCall, _) => {}
            (Opcode::New, _) => {
                let Finding::Constructor(_, slots) = fact.finding else { return None };
                let object = self.new_object(ir.word(&fact.class?.address), slots);
                let object = Value { known: Known::Class(fact.class?), ..Value::object(object) };
                // The result's temporary keeps the object alive while it is constructed.
                beginning.this = object.borrowed_from(Lender::Caller);
                self.give(object);
            }
            (_, true) if is_relative => beginning.this = Value::uncounted(Types::CLASS, self.called_class()?),
            (_, true) => beginning.this = Value::uncounted(Types::CLASS, ir.word(&fact.class?.address)),
            _ if is_relative && self.at.record.source.receiver() == Types::OBJECT => {
                beginning.this = self.this()?.borrowed_from(Lender::Caller);
            }
            _ => return None,
        }
        self.push_frame(beginning, size);
        Some(())
    }

    /// The address of the word that has a callee's machine code, or zero.
    fn machine_code_of(&self, fact: &'static Fact) -> Ssa {
        self.ir
            .pointer(callee(fact).and_then(Callee::record).map_or(std::ptr::null(), |record| &raw const record.callee))
    }

    pub fn begin_method_call(&mut self) -> Option<()> {
        let (ir, object) = (self.ir, self.receiver()?);
        let facts = self.facts_for(&object);
        let size = self.frame_size(&facts)?;
        let callees = facts.iter().map(|fact| callee(fact).filter(|it| !it.is_static)).collect::<Option<Vec<_>>>()?;
        let is_made_at_once = self.at.record.source.instructions[self.at.index + 1].opcode == Opcode::Call;
        let varies = callees.iter().any(|callee| *callee != callees[0]);
        if varies && is_made_at_once && facts.len() <= MOST_SPLIT_METHODS && self.is_compiled(self.at.index + 1) {
            return self.split_method_call(&object, &facts, size);
        }
        let mut beginning = Beginning { callees, ..self.beginning_of(facts[0])? };
        if let [fact] = facts[..] {
            self.classify(&object, &facts, |_| [])?;
            self.guard_word(&fact.address);
        } else {
            let codes: Vec<_> = facts.iter().map(|fact| self.machine_code_of(fact)).collect();
            let [function, code] =
                self.classify(&object, &facts, |index| [ir.word(&facts[index].address), codes[index]])?;
            self.guard(ir.is_not_zero(function));
            (beginning.function, beginning.machine_code) = (FunctionAt::Computed(function), Some(code));
        }
        beginning.this = self.take_receiver(object, &facts);
        self.push_frame(beginning, size);
        self.go_on()
    }

    fn take_receiver(&mut self, mut object: Value, facts: &[&'static Fact]) -> Value {
        if let [Fact { class: Some(class), .. }] = facts {
            object.known = Known::Class(class);
        }
        match self.instruction().a {
            Operand::None => object.borrowed_from(Lender::Caller),
            operand => self.take(operand, object),
        }
    }

    /// Writes the beginning of the call, and the `Call` that follows, once for each class.
    fn split_method_call(&mut self, object: &Value, facts: &[&'static Fact], size: (u32, usize)) -> Option<()> {
        let (ir, class) = (self.ir, self.class_of(object));
        let classes = facts.iter().map(|fact| fact.class).collect::<Option<Vec<_>>>()?;
        let blocks: Vec<_> = facts.iter().map(|_| ir.block()).collect();
        for (known, &block) in classes.iter().zip(&blocks) {
            ir.go_on_unless(ir.equal(class, ir.word(&known.address)), block);
        }
        ir.jump(self.surprise(), &[]);
        self.write_each(&blocks, |this, index| {
            let beginning = this.beginning_of(facts[index]).expect("each fact is about a function");
            this.guard_word(&facts[index].address);
            let receiver = this.take_receiver(*object, &facts[index..=index]);
            this.push_frame(Beginning { this: receiver, ..beginning }, size);
            (this.at.index, this.is_committed) = (this.at.index + 1, false);
            this.or_delegate(Self::write_instruction);
        });
        Some(())
    }

    fn begin_closure_call(&mut self) -> Option<()> {
        let (ir, facts) = (self.ir, self.facts());
        let (size, closure) = (self.frame_size(&facts)?, self.receiver()?);
        let has_this = |fact: &&Fact| matches!(fact.finding, Finding::Closure { has_this: true, .. });
        if facts.iter().any(|fact| has_this(fact) != has_this(&facts[0])) {
            return None;
        }
        let class = <Closure as howdah_runtime::builtin::BuiltinClass>::class();
        self.guard(ir.equal(self.class_of(&closure), ir.pointer(class)));
        // The state is behind a pointer before the object, and the function follows the object and a spare slot.
        let state = ir.load(I64, at(closure.bits(), 0).minus(2 * size_of::<usize>()));
        self.guard(ir.is_not_zero(state));
        let function = ir.value_of(at(closure.bits(), size_of::<ZObject>() + SLOT));
        let (body, words) = (ir.load(I64, field!(function, Function.body)), facts.iter().map(|fact| &fact.address));
        self.guard(ir.is_not_zero(body));
        let codes: Vec<_> = facts.iter().map(|fact| self.machine_code_of(fact)).collect();
        let [code] = self.dispatch(body, &words.collect::<Vec<_>>(), |index| [codes[index]]);
        let object = ir.load(I64, at(state, Closure::THIS_OFFSET));
        let this = if has_this(&facts[0]) {
            self.guard(ir.is_not_zero(object));
            Value::object(object).borrowed_from(Lender::Caller)
        } else {
            self.guard(ir.equals(object, 0));
            Value::uncounted(Types::CLASS, ir.load(I64, at(state, Closure::CALLED_CLASS_OFFSET)))
        };
        let (callees, closure) =
            (facts.iter().filter_map(|fact| callee(fact)).collect(), self.take(self.instruction().a, closure));
        let (function, machine_code) = (FunctionAt::Computed(function), Some(code));
        self.push_frame(Beginning { callees, function, machine_code, this, closure, flags: call_flags::DYNAMIC }, size);
        Some(())
    }
}
