pub fn set_fast_paths(_: bool) {}
pub fn specialize(_: &howdah_runtime::Function, _: &[crate::instruction::Instruction]) {}
