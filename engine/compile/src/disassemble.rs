//! Lists a unit's code as text.

use howdah_bytecode::{
    Access, BinaryOp, CastTo, Code, FunctionDecl, Inclusion, Instruction, Literal, LiteralKey, Opcode as Op, Operand,
    Purpose, Step, Unit, x,
};

/// Every function in a unit that has code, with a name to show for it.
pub(crate) fn bodies(unit: &Unit) -> impl Iterator<Item = (String, &FunctionDecl)> {
    let text = |name: &[u8]| String::from_utf8_lossy(name).replace('\0', " ");
    let functions = unit.functions.iter().map(move |function| (text(&function.name), function));
    let methods = unit.classes.iter().flat_map(move |class| {
        class.methods.iter().map(move |method| (format!("{}::{}", text(&class.name), text(&method.name)), method))
    });
    let all = [("{main}".to_owned(), &unit.main)].into_iter().chain(functions).chain(methods);
    all.filter(|(_, function)| !function.code.instructions.is_empty())
}

/// One line for each instruction: its index, its source line, and `dst = Opcode a, b, c [x]`.
pub fn disassemble(unit: &Unit) -> String {
    let mut lines = Vec::new();
    for (name, FunctionDecl { code, .. }) in bodies(unit) {
        lines.push(format!("{name}: {} temporaries", code.temporaries));
        for (index, instruction) in code.instructions.iter().enumerate() {
            lines.push(format!("{index:4}  L{:<3} {}", instruction.line, instruction_text(code, &instruction)));
        }
        lines.extend(code.try_regions.iter().map(|region| format!("  {region:?}")));
        for table in &code.jump_tables {
            let arms: Vec<_> =
                table.arms.iter().map(|(key, target)| format!("{} -> {target}", key_text(key))).collect();
            lines.push(format!("  JumpTable {}", arms.join(", ")));
        }
        lines.push(String::new());
    }
    lines.join("\n")
}

fn instruction_text(code: &Code, instruction: &Instruction) -> String {
    let mut operands = vec![instruction.a, instruction.b, instruction.c];
    while operands.pop_if(|last| *last == Operand::None).is_some() {}
    let operands: Vec<_> = operands.into_iter().map(|operand| operand_text(code, operand)).collect();
    let dst = if instruction.dst == Operand::None { String::new() } else { operand_text(code, instruction.dst) + " =" };
    let callee = match instruction.opcode {
        Op::CallFunction => literal_text(&code.literals[(instruction.x >> x::NAME_SHIFT) as usize]),
        _ => String::new(),
    };
    let parts = [dst, instruction.opcode.name().to_owned(), callee, operands.join(", "), extra_text(instruction)];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn extra_text(&Instruction { opcode, x: extra, .. }: &Instruction) -> String {
    const BITS: [(u32, &str); 7] = [
        (x::EMPTY, "empty"),
        (x::GLOBAL, "global"),
        (x::BY_REFERENCE, "by-reference"),
        (x::FROM_CALL, "from-call"),
        (x::FALLBACK, "fallback"),
        (x::IMPLICIT, "implicit"),
        (x::NO_AUTOLOAD, "no-autoload"),
    ];
    let mut words = match opcode {
        _ if opcode.jumps() => return format!("-> {extra}"),
        Op::Join
        | Op::NewArray
        | Op::IsType
        | Op::Tick
        | Op::DeclareConstant
        | Op::DeclareFunction
        | Op::DeclareClass
        | Op::NewClosure => return format!("[{extra}]"),
        Op::Binary | Op::AssignOp | Op::AssignDimOp | Op::AssignPropertyOp | Op::AssignStaticOp => {
            vec![format!("{:?}", BinaryOp::from_number(extra))]
        }
        Op::IncDec | Op::IncDecProperty | Op::IncDecStatic => vec![format!("{:?}", Step::from_number(extra))],
        Op::Cast => vec![format!("{:?}", CastTo::from_number(extra))],
        Op::Include => vec![format!("{:?}", Inclusion::from_number(extra))],
        Op::FetchNamed | Op::FetchDim | Op::FetchProperty | Op::FetchStatic => match Access::from_number(extra & 0xf) {
            access @ (Access::Read | Access::Quiet) => vec![format!("{access:?}")],
            access => vec![format!("{access:?} for {:?}", Purpose::from_number(extra >> 4 & 0xf))],
        },
        _ => Vec::new(),
    };
    words.extend(BITS.iter().filter(|(bit, _)| extra & bit != 0).map(|(_, word)| (*word).to_owned()));
    if words.is_empty() { String::new() } else { format!("[{}]", words.join(", ")) }
}

fn operand_text(code: &Code, operand: Operand) -> String {
    match operand {
        Operand::None => "_".to_owned(),
        Operand::Constant(index) => literal_text(&code.literals[index as usize]),
        Operand::Variable(index) => format!("${}", code.variables[index as usize].escape_ascii()),
        Operand::Temporary(index) => format!("t{index}"),
        Operand::Immediate(value) => format!("#{value}"),
    }
}

fn key_text(key: &LiteralKey) -> String {
    match key {
        LiteralKey::Int(index) => index.to_string(),
        LiteralKey::Str(text) => format!("\"{}\"", text.escape_ascii()),
    }
}

fn literal_text(literal: &Literal) -> String {
    match literal {
        Literal::Null => "null".to_owned(),
        Literal::Bool(value) => value.to_string(),
        Literal::Int(value) => value.to_string(),
        Literal::Float(value) => format!("{value:?}"),
        Literal::Str(text) => format!("\"{}\"", text.escape_ascii()),
        Literal::Array(elements) => {
            let pair = |(key, value): &(LiteralKey, Literal)| format!("{} => {}", key_text(key), literal_text(value));
            format!("[{}]", elements.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
    }
}
