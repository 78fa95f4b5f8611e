//! A copy of all that machine code depends on in a function's declaration.
//!
//! The declaration may be freed, and another made at its address. Comparing copies tells whether code still fits.

use howdah_runtime::bytecode::{Instruction, JumpTable, Literal, Opcode, Operand, TryRegion, TypeDecl, x};
use howdah_runtime::constants::unqualified;
use howdah_runtime::memory;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Body, function_flags};
use howdah_vm::tier;

use crate::types::Types;

/// Compiling a larger function would take longer than it could ever give back.
const MOST_INSTRUCTIONS: usize = 5000;
const MOST_REGISTERS: u32 = 600;

/// The built-ins that reach their caller's variables by name.
const BY_NAME: [&[u8]; 3] = [b"compact", b"extract", b"get_defined_vars"];

#[derive(Clone, PartialEq)]
pub enum Constant {
    Null,
    Bool(bool),
    Int(i64),
    /// By its bits, so that equal means the same.
    Float(u64),
    Str(Box<[u8]>),
    Array {
        is_empty: bool,
    },
    /// A literal that holds a count, as an array does in code that could have been freed.
    Counted,
}

impl Constant {
    fn of_literal((literal, slot): (&Literal, &Slot)) -> Self {
        match literal {
            _ if slot.is_counted() => Self::Counted,
            Literal::Null => Self::Null,
            Literal::Bool(truth) => Self::Bool(*truth),
            Literal::Int(number) => Self::Int(*number),
            Literal::Float(number) => Self::Float(number.to_bits()),
            Literal::Str(text) => Self::Str(Box::from(&**text)),
            Literal::Array(elements) => Self::Array { is_empty: elements.is_empty() },
        }
    }

    /// The value in a slot, if it points at nothing.
    pub fn of_immediate(slot: &Slot) -> Option<Self> {
        match slot.tag() {
            Tag::Null => Some(Self::Null),
            Tag::False | Tag::True => Some(Self::Bool(slot.is(Tag::True))),
            Tag::Int => Some(Self::Int(slot.int_bits())),
            Tag::Float => Some(Self::Float(slot.int_bits() as u64)),
            _ => None,
        }
    }
}

/// A parameter's or a result's type.
#[derive(Clone, Copy, PartialEq)]
pub struct Declared {
    /// The types that pass whatever their value.
    pub admitted: Types,
    /// Whether others may pass too, such as the objects of a class.
    pub admits_more: bool,
    pub is_static: bool,
}

impl Declared {
    pub const ANYTHING: Self = Self { admitted: Types::PLAIN, admits_more: false, is_static: false };

    fn of(declared: Option<&TypeDecl>) -> Self {
        use howdah_runtime::bytecode::type_bits::{CALLABLE, STATIC, VOID};
        declared.map_or(Self::ANYTHING, |declared| Self {
            admitted: Types::declared(declared.bits)
                | if declared.bits & VOID == 0 { Types::NONE } else { Types::NULL },
            admits_more: !declared.classes.is_empty() || declared.bits & (CALLABLE | STATIC) != 0,
            is_static: declared.bits & STATIC != 0,
        })
    }
}

#[derive(PartialEq)]
pub struct Source {
    /// For the log and for `perf`.
    pub name: String,
    pub instructions: Vec<Instruction>,
    pub constants: Vec<Constant>,
    pub jump_tables: Vec<JumpTable>,
    pub try_regions: Vec<TryRegion>,
    /// Without a variadic one.
    pub parameters: Vec<Declared>,
    pub result: Declared,
    pub variables: usize,
    /// The variables and the temporaries.
    pub registers: usize,
    flags: u32,
    pub is_top_level: bool,
    pub has_scope: bool,
    /// Whether code that the function runs may reach its variables through a symbol table.
    pub is_exposed: bool,
}

impl Source {
    /// Whether the function is of a kind that is ever compiled.
    pub fn suits(function: &Function, body: &Body) -> bool {
        let code = &body.declaration.code;
        !body.unit.is_disposable()
            && (1..=MOST_INSTRUCTIONS).contains(&code.instructions.len())
            && function.frame_slots <= MOST_REGISTERS
            && code.try_regions.iter().all(|region| region.finally.is_none())
    }

    pub fn of(function: &Function, body: &Body) -> Self {
        let (declaration, code) = (body.declaration, &body.declaration.code);
        let literal = |index| literal_offset(code.instructions.len(), index) as u32;
        let slots = (0..code.literals.len()).map(|index| tier::entry(function).literal(literal(index)));
        let is_top_level = declaration.name.is_empty();
        let class = body.scope.map_or(String::new(), |class| format!("{}::", class.name.until_nul().escape_ascii()));
        let name = if is_top_level { "{main}".into() } else { String::from_utf8_lossy(&declaration.name) };
        let parameters = &declaration.parameters[..function.parameter_count as usize];
        Self {
            name: format!("{class}{name} {}:{}", body.unit.filename, declaration.origin.start_line),
            instructions: code.instructions.iter().collect(),
            constants: code.literals.iter().zip(slots).map(Constant::of_literal).collect(),
            jump_tables: code.jump_tables.clone(),
            try_regions: code.try_regions.clone(),
            parameters: parameters.iter().map(|parameter| Declared::of(parameter.declared_type.as_ref())).collect(),
            result: Declared::of(declaration.return_type.as_ref()),
            variables: code.variables.len(),
            registers: function.frame_slots as usize,
            flags: declaration.flags,
            is_top_level,
            has_scope: body.scope.is_some(),
            is_exposed: is_top_level || code.instructions.iter().any(|each| exposes(&each, &code.literals)),
        }
    }

    pub fn has(&self, flags: u32) -> bool {
        self.flags & flags != 0
    }

    /// What the function's frame may have as its `$this`.
    pub fn receiver(&self) -> Types {
        if self.is_top_level || self.has(function_flags::CLOSURE) {
            Types::OBJECT | Types::CLASS
        } else if self.has_scope && !self.has(function_flags::STATIC) {
            Types::OBJECT
        } else {
            Types::CLASS
        }
    }

    /// Whether a `Return` gives a plain value to a caller, and ends the frame.
    pub fn returns_plainly(&self) -> bool {
        !self.is_exposed && !self.has(function_flags::GENERATOR | function_flags::RETURNS_REFERENCE)
    }

    /// Whether an instruction calls for a trace of the heap.
    pub fn collects_at(&self, index: usize) -> bool {
        let Instruction { opcode, x, .. } = self.instructions[index];
        let is_named =
            |name: &Constant| matches!(name, Constant::Str(name) if unqualified(name) == b"gc_collect_cycles");
        opcode == Opcode::CallFunction
            && is_named(&self.constants[(x >> x::NAME_SHIFT) as usize])
            && !memory::counts_exactly()
    }

    /// The place of a variable or a temporary in the frame.
    pub fn register(&self, operand: Operand) -> Option<usize> {
        match operand {
            Operand::Variable(index) => Some(index as usize),
            Operand::Temporary(index) => Some(self.variables + index as usize),
            _ => None,
        }
    }

    /// The registers that an instruction names.
    pub fn mentioned_by(&self, instruction: &Instruction) -> impl Iterator<Item = usize> {
        let Instruction { opcode, a, b, c, dst, x, .. } = *instruction;
        let width = if opcode == Opcode::Join { x as usize } else { 1 };
        let others = [b, c, dst].map(|operand| self.register(operand));
        self.register(a).map_or(0..0, |first| first..first + width).chain(others.into_iter().flatten())
    }
}

/// Where threaded code of so many instructions has a literal.
pub fn literal_offset(instructions: usize, index: usize) -> usize {
    instructions * size_of::<tier::Instruction>() + index * size_of::<Slot>()
}

fn exposes(instruction: &Instruction, literals: &[Literal]) -> bool {
    let reaches_variables = |name: u32| match &literals[name as usize] {
        Literal::Str(name) => {
            let name = unqualified(name);
            BY_NAME.iter().any(|known| known.eq_ignore_ascii_case(name))
        }
        _ => false,
    };
    match (instruction.opcode, instruction.a) {
        (Opcode::Include, _) => true,
        (Opcode::FetchNamed | Opcode::IssetNamed | Opcode::UnsetNamed, _) => instruction.x & x::GLOBAL == 0,
        (Opcode::BeginCall, Operand::Constant(name)) => reaches_variables(name),
        (Opcode::CallFunction, _) => reaches_variables(instruction.x >> x::NAME_SHIFT),
        _ => false,
    }
}
