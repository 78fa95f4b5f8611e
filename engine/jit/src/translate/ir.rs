//! Writing Cranelift's instructions, in fewer words than its own builder takes.

use std::cell::{Cell, RefCell};

use cranelift_codegen::cursor::{Cursor, FuncCursor};
pub use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
pub use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, Function, InstructionData, JumpTableData, MemFlagsData, Opcode, SigRef, Signature, UserFuncName,
};
pub use cranelift_codegen::ir::{Block, InstBuilder, Type, Value as Ssa};
use cranelift_codegen::isa::CallConv;
use howdah_runtime::zend::{EG, ExecutorGlobals};

#[derive(Clone, Copy)]
pub struct Address {
    base: Ssa,
    offset: i32,
}

pub fn at(base: Ssa, offset: usize) -> Address {
    Address { base, offset: offset as i32 }
}

impl Address {
    pub fn plus(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as i32, ..self }
    }

    pub fn minus(self, bytes: usize) -> Self {
        Self { offset: self.offset - bytes as i32, ..self }
    }
}

/// The address of a field: `field!(pointer, Type.name)`.
macro_rules! field {
    ($base:expr, $type:ident.$($name:ident).+) => {
        $crate::translate::ir::at($base, std::mem::offset_of!($type, $($name).+))
    };
}
pub(super) use field;

pub struct Builder {
    function: RefCell<Function>,
    block: Cell<Block>,
    signatures: RefCell<Vec<SigRef>>,
    /// How many stores and calls have been written that a script might notice.
    pub effects: Cell<u32>,
}

macro_rules! operations {
    ($($name:ident = $instruction:ident($($operand:ident),*);)*) => {$(
        pub fn $name(&self, $($operand: Ssa),*) -> Ssa {
            self.with(|cursor| cursor.ins().$instruction($($operand),*))
        }
    )*};
}

fn signature(parameters: impl Iterator<Item = Type>, results: &[Type]) -> Signature {
    let (params, returns) =
        (parameters.map(AbiParam::new).collect(), results.iter().copied().map(AbiParam::new).collect());
    Signature { params, returns, call_conv: CallConv::SystemV }
}

fn block_arguments(values: &[Ssa]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl Builder {
    /// Starts a function, and gives its parameters.
    pub fn new<const N: usize>(parameters: [Type; N], result: Type) -> (Self, [Ssa; N]) {
        let mut function =
            Function::with_name_signature(UserFuncName::default(), signature(parameters.into_iter(), &[result]));
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        let builder = Self {
            function: function.into(),
            block: block.into(),
            signatures: RefCell::default(),
            effects: Cell::new(0),
        };
        let parameters = parameters.map(|kind| builder.parameter(block, kind));
        (builder, parameters)
    }

    pub fn finish(self) -> Function {
        self.function.into_inner()
    }

    pub fn with<T>(&self, write: impl FnOnce(&mut FuncCursor<'_>) -> T) -> T {
        write(&mut FuncCursor::new(&mut self.function.borrow_mut()).at_bottom(self.block.get()))
    }

    operations! {
        add = iadd(a, b);
        subtract = isub(a, b);
        multiply = imul(a, b);
        and = band(a, b);
        or = bor(a, b);
        xor = bxor(a, b);
        shift_left = ishl(a, b);
        shift_right = sshr(a, b);
        quotient = sdiv(a, b);
        remainder = srem(a, b);
        select = select(condition, a, b);
        float_abs = fabs(a);
    }

    pub fn type_of(&self, value: Ssa) -> Type {
        self.function.borrow().dfg.value_type(value)
    }

    pub fn number(&self, kind: Type, number: i64) -> Ssa {
        self.with(|cursor| cursor.ins().iconst(kind, number & (u64::MAX >> (64 - kind.bits())) as i64))
    }

    pub fn int(&self, number: i64) -> Ssa {
        self.number(I64, number)
    }

    pub fn int32(&self, number: u32) -> Ssa {
        self.number(I32, number.into())
    }

    pub fn truth(&self, truth: bool) -> Ssa {
        self.number(I8, truth.into())
    }

    pub fn float(&self, number: f64) -> Ssa {
        self.with(|cursor| cursor.ins().f64const(number))
    }

    pub fn pointer<T>(&self, item: *const T) -> Ssa {
        self.int(item as i64)
    }

    /// The integer that a value is, if it was written as one.
    pub fn constant(&self, value: Ssa) -> Option<i64> {
        let graph = &self.function.borrow().dfg;
        match graph.insts[graph.value_def(value).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    fn like(&self, other: Ssa, number: i64) -> Ssa {
        self.number(self.type_of(other), number)
    }

    pub fn add_number(&self, value: Ssa, number: i64) -> Ssa {
        self.add(value, self.like(value, number))
    }

    pub fn mask(&self, value: Ssa, bits: u32) -> Ssa {
        self.and(value, self.like(value, bits.into()))
    }

    /// `base + index * size`, where the size is a power of two.
    pub fn index(&self, base: Ssa, index: Ssa, size: usize) -> Ssa {
        self.add(base, self.shift_left(index, self.int(size.ilog2().into())))
    }

    pub fn compare(&self, relation: IntCC, a: Ssa, b: Ssa) -> Ssa {
        self.with(|cursor| cursor.ins().icmp(relation, a, b))
    }

    pub fn compare_with(&self, relation: IntCC, value: Ssa, number: i64) -> Ssa {
        self.compare(relation, value, self.like(value, number))
    }

    pub fn compare_floats(&self, relation: FloatCC, a: Ssa, b: Ssa) -> Ssa {
        self.with(|cursor| cursor.ins().fcmp(relation, a, b))
    }

    pub fn equal(&self, a: Ssa, b: Ssa) -> Ssa {
        self.compare(IntCC::Equal, a, b)
    }

    pub fn equals(&self, value: Ssa, number: i64) -> Ssa {
        self.compare_with(IntCC::Equal, value, number)
    }

    pub fn is_not_zero(&self, value: Ssa) -> Ssa {
        self.compare_with(IntCC::NotEqual, value, 0)
    }

    pub fn not(&self, condition: Ssa) -> Ssa {
        self.constant(condition).map_or_else(|| self.equals(condition, 0), |truth| self.truth(truth == 0))
    }

    pub fn widen(&self, kind: Type, value: Ssa) -> Ssa {
        self.with(|cursor| cursor.ins().uextend(kind, value))
    }

    pub fn narrow(&self, kind: Type, value: Ssa) -> Ssa {
        self.with(|cursor| cursor.ins().ireduce(kind, value))
    }

    /// The same 64 bits, as an integer or as a float.
    pub fn reinterpret(&self, kind: Type, value: Ssa) -> Ssa {
        if self.type_of(value) == kind {
            value
        } else {
            self.with(|cursor| cursor.ins().bitcast(kind, MemFlagsData::new(), value))
        }
    }

    pub fn to_float(&self, integer: Ssa) -> Ssa {
        match self.constant(integer) {
            Some(number) => self.float(number as f64),
            None => self.with(|cursor| cursor.ins().fcvt_from_sint(F64, integer)),
        }
    }

    /// The fields of the executor's globals share one base.
    pub fn absolute(&self, address: usize) -> Address {
        let globals = std::ptr::from_ref::<ExecutorGlobals>(&EG) as usize;
        let base = if address.wrapping_sub(globals) < size_of::<ExecutorGlobals>() { globals } else { address };
        at(self.int(base as i64), address - base)
    }

    pub fn address_of<T>(&self, item: &T) -> Address {
        self.absolute(std::ptr::from_ref(item) as usize)
    }

    pub fn value_of(&self, address: Address) -> Ssa {
        if address.offset == 0 { address.base } else { self.add_number(address.base, address.offset.into()) }
    }

    pub fn load(&self, kind: Type, from: Address) -> Ssa {
        self.with(|cursor| cursor.ins().load(kind, MemFlagsData::new().with_notrap(), from.base, from.offset))
    }

    /// Loads a narrow unsigned integer as a wide one.
    pub fn load_wide(&self, kind: Type, from: Address) -> Ssa {
        self.widen(I64, self.load(kind, from))
    }

    pub fn word(&self, word: &Cell<usize>) -> Ssa {
        self.load(I64, self.address_of(word))
    }

    /// Loads a byte that a signal may set, and that must therefore be read each time.
    pub fn load_afresh(&self, from: Address) -> Ssa {
        let address = self.value_of(from);
        self.with(|cursor| cursor.ins().atomic_load(I8, MemFlagsData::trusted(), address))
    }

    pub fn store(&self, to: Address, value: Ssa) {
        self.effects.update(|count| count + 1);
        self.with(|cursor| cursor.ins().store(MemFlagsData::new().with_notrap(), value, to.base, to.offset));
    }

    /// Calls a function that changes nothing.
    pub fn ask(&self, function: *const (), arguments: &[Ssa], result: Type) -> Ssa {
        let effects = self.effects.get();
        let [result] = self.call(function, arguments, [result]);
        self.effects.set(effects);
        result
    }

    pub fn call<const N: usize>(&self, function: *const (), arguments: &[Ssa], results: [Type; N]) -> [Ssa; N] {
        self.call_at(self.pointer(function), arguments, results)
    }

    pub fn call_at<const N: usize>(&self, function: Ssa, arguments: &[Ssa], results: [Type; N]) -> [Ssa; N] {
        self.effects.update(|count| count + 1);
        let wanted = signature(arguments.iter().map(|&argument| self.type_of(argument)), &results);
        self.with(|cursor| {
            let mut known = self.signatures.borrow_mut();
            let found = known.iter().copied().find(|&known| cursor.func.dfg.signatures[known] == wanted);
            let signature = found.unwrap_or_else(|| *known.push_mut(cursor.func.import_signature(wanted)));
            let call = cursor.ins().call_indirect(signature, function, arguments);
            std::array::from_fn(|index| cursor.func.dfg.inst_results(call)[index])
        })
    }

    pub fn current(&self) -> Block {
        self.block.get()
    }

    pub fn is_cold(&self, block: Block) -> bool {
        self.function.borrow().layout.is_cold(block)
    }

    /// A block that is as rarely run as the current one.
    pub fn block(&self) -> Block {
        self.new_block(self.is_cold(self.current()))
    }

    pub fn cold_block(&self) -> Block {
        self.new_block(true)
    }

    pub fn new_block(&self, is_cold: bool) -> Block {
        let mut function = self.function.borrow_mut();
        let block = function.dfg.make_block();
        if is_cold {
            function.layout.set_cold(block);
        }
        block
    }

    pub fn parameter(&self, block: Block, kind: Type) -> Ssa {
        self.function.borrow_mut().dfg.append_block_param(block, kind)
    }

    /// Goes on writing at the end of a block, which may have been begun before.
    pub fn switch_to(&self, block: Block) {
        let layout = &mut self.function.borrow_mut().layout;
        if !layout.is_block_inserted(block) {
            layout.append_block(block);
        }
        self.block.set(block);
    }

    pub fn jump(&self, to: Block, arguments: &[Ssa]) {
        self.with(|cursor| cursor.ins().jump(to, &block_arguments(arguments)));
    }

    /// Cranelift lays `otherwise` out first, unless it is cold.
    pub fn branch(&self, condition: Ssa, then: Block, otherwise: Block) {
        self.with(|cursor| cursor.ins().brif(condition, then, &[], otherwise, &[]));
    }

    /// Goes on in a new block if the condition holds.
    pub fn go_on_if(&self, condition: Ssa, otherwise: Block) {
        if !self.is_cold(otherwise) {
            return self.go_on_unless(self.not(condition), otherwise);
        }
        let next = self.block();
        self.branch(condition, next, otherwise);
        self.switch_to(next);
    }

    pub fn go_on_unless(&self, condition: Ssa, otherwise: Block) {
        let next = self.block();
        self.branch(condition, otherwise, next);
        self.switch_to(next);
    }

    /// Writes code that only runs if the condition holds. `block` is new, and says how likely that is.
    pub fn only_if(&self, condition: Ssa, block: Block, write: impl FnOnce()) {
        let after = self.block();
        self.branch(condition, block, after);
        self.switch_to(block);
        write();
        self.jump(after, &[]);
        self.switch_to(after);
    }

    /// Goes on after several blocks that have not been ended, with the values that the one taken has.
    pub fn join<const N: usize>(&self, arms: &[(Block, [Ssa; N])]) -> [Ssa; N] {
        if let [(block, values)] = *arms {
            self.switch_to(block);
            return values;
        }
        let after = self.new_block(arms.iter().all(|arm| self.is_cold(arm.0)));
        for (block, values) in arms {
            self.switch_to(*block);
            self.jump(after, values);
        }
        self.switch_to(after);
        arms[0].1.map(|value| self.parameter(after, self.type_of(value)))
    }

    /// Jumps by a 32-bit index.
    pub fn jump_by_table(&self, index: Ssa, targets: &[Block], otherwise: Block) {
        self.with(|cursor| {
            let mut call = |block| cursor.func.dfg.block_call(block, &[]);
            let table = JumpTableData::new(call(otherwise), &targets.iter().copied().map(call).collect::<Vec<_>>());
            let table = cursor.func.create_jump_table(table);
            cursor.ins().br_table(index, table);
        });
    }

    pub fn return_with(&self, value: Ssa) {
        self.with(|cursor| cursor.ins().return_(&[value]));
    }
}
