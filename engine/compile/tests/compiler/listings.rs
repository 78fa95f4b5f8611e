//! The bytecode of small programs, and the verifier that guards it.

use crate::{PROGRAMS, unit};
use howdah_bytecode::{Opcode, Operand};
use howdah_compile::{disassemble, verify};

#[test]
fn programs_compile_to_their_snapshots() {
    for (name, source) in PROGRAMS {
        insta::assert_snapshot!(name, disassemble(&unit(source)));
    }
}

#[test]
fn the_verifier_finds_a_leak() {
    let mut unit = unit("<?php $a + 1;");
    unit.main.code.instructions.retain(|instruction| instruction.opcode != Opcode::Free);
    assert!(verify(&unit).unwrap_err().contains("returns with"));
}

#[test]
fn the_verifier_finds_a_read_of_nothing() {
    let mut unit = unit("<?php echo $a + 1;");
    unit.main.code.instructions[0].dst = Operand::None;
    assert!(verify(&unit).unwrap_err().contains("holds nothing"));
}

#[test]
fn the_verifier_finds_a_wild_jump() {
    let mut unit = unit("<?php if ($a) echo 1;");
    unit.main.code.instructions[0].x = 99;
    assert!(verify(&unit).unwrap_err().contains("out of range"));
}
