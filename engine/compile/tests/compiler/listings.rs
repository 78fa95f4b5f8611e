//! The bytecode of small programs, and the verifier that guards it.

use crate::{PROGRAMS, unit};
use howdah_bytecode::{Instruction, Opcode, Operand};
use howdah_compile::{disassemble, verify};

#[test]
fn programs_compile_to_their_snapshots() {
    for (name, source) in PROGRAMS {
        insta::assert_snapshot!(name, disassemble(&unit(source)));
    }
}

/// What the verifier says of a program whose top-level code has been damaged.
fn complaint(source: &str, damage: impl FnOnce(&mut Vec<Instruction>)) -> String {
    let mut unit = unit(source);
    let mut instructions = unit.main.code.instructions.iter().collect();
    damage(&mut instructions);
    unit.main.code.instructions = instructions[..].into();
    verify(&unit).unwrap_err()
}

#[test]
fn the_verifier_finds_a_leak() {
    let forget_to_free = |code: &mut Vec<Instruction>| code.retain(|instruction| instruction.opcode != Opcode::Free);
    assert!(complaint("<?php $a + 1;", forget_to_free).contains("returns with"));
}

#[test]
fn the_verifier_finds_a_read_of_nothing() {
    assert!(complaint("<?php echo $a + 1;", |code| code[0].dst = Operand::None).contains("holds nothing"));
}

#[test]
fn the_verifier_finds_a_wild_jump() {
    assert!(complaint("<?php if ($a) echo 1;", |code| code[0].x = 99).contains("out of range"));
}
