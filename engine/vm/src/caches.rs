//! The second level of the inline caches, for instructions that meet more than one class.
//!
//! An instruction's own cache holds what it knows about one class, with that class in the first word. What it knew
//! about others waits in one direct-mapped table for the whole request, from which it comes back in a few steps.

use std::cell::Cell;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::resident;

use crate::instruction::Instruction;

const ENTRIES: usize = 4096;

/// Each entry is the address of an instruction, then the words of its cache.
struct Displaced(Box<[[Cell<usize>; 4]; ENTRIES]>);

impl Default for Displaced {
    fn default() -> Self {
        Self(unscanned(|| vec![Default::default(); ENTRIES].try_into().expect("it has that length")))
    }
}

static DISPLACED: RequestLocal<Displaced> = RequestLocal::new();

#[inline(always)]
fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item) as usize
}

#[inline(always)]
fn place(instruction: &Instruction, key: usize) -> usize {
    (address(instruction) ^ key << 16).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (usize::BITS - ENTRIES.ilog2())
}

fn entry(instruction: &Instruction, key: usize) -> &'static [Cell<usize>; 4] {
    &DISPLACED.0[place(instruction, key)]
}

/// The words of an entry, if they are what this instruction has kept there about this class.
#[inline(always)]
fn kept(instruction: &Instruction, class: &Class, key: usize) -> Option<&'static [Cell<usize>; 3]> {
    let [owner, words @ ..] = &DISPLACED.if_made()?.0[place(instruction, key)];
    (owner.get() == address(instruction) && words[0].get() == address(class)).then_some(words)
}

fn copy(from: &[Cell<usize>], to: &[Cell<usize>]) {
    from.iter().zip(to).for_each(|(from, to)| to.set(from.get()));
}

fn put_aside(instruction: &Instruction) {
    let [owner, words @ ..] = entry(instruction, instruction.cache[0].get());
    owner.set(address(instruction));
    copy(&instruction.cache, words);
}

/// Fills the cache with a class, one of its members, and a word that saves a look into that member.
pub fn learn<T>(instruction: &Instruction, class: &'static Class, member: &'static T, detail: usize) {
    instruction.edit();
    learn_of_instances(instruction, class, member, detail);
}

/// As [`learn`], for a class that an object has brought. That holds in any request which has such an object.
pub fn learn_of_instances<T>(instruction: &Instruction, class: &'static Class, member: &'static T, detail: usize) {
    if !(resident::contains(class) && resident::contains(member)) {
        instruction.edit();
    }
    let displaces = instruction.cache[0].get() != 0 && !instruction.knows(class);
    displaces.then(|| put_aside(instruction));
    copy(&[address(class), address(member), detail].map(Cell::new), &instruction.cache);
    displaces.then(|| put_aside(instruction));
}

/// The first word of a cache that holds a static method of this class, where one for instances is expected.
#[inline(always)]
fn static_key(class: &Class) -> usize {
    address(class) | 1
}

/// As [`learn`], for a static method that is called through an object. Only the latest is kept.
pub fn learn_static(instruction: &Instruction, class: &'static Class, method: &'static Function, detail: usize) {
    instruction.edit();
    copy(&[static_key(class), address(method), detail].map(Cell::new), &instruction.cache);
}

#[inline(always)]
pub fn knows_static(instruction: &Instruction, class: &Class) -> bool {
    instruction.cache[0].get() == static_key(class)
}

/// Brings back what the instruction has learnt about a class that is not the one in its cache, if anything.
#[inline(always)]
pub fn recall(instruction: &Instruction, class: &Class) -> bool {
    if instruction.cache[0].get() == 0 || instruction.knows(class) {
        return false;
    }
    kept(instruction, class, address(class)).inspect(|words| copy(*words, &instruction.cache)).is_some()
}

/// Keeps what a call whose method is named at run time has found for one class and name.
pub fn learn_named(instruction: &Instruction, class: &'static Class, method: &'static Function, detail: usize) {
    let key = address(class) ^ method.name().hash() as usize;
    copy(&[address(instruction), address(class), address(method), detail].map(Cell::new), entry(instruction, key));
}

/// The method and the detail that [`learn_named`] has kept, if the name is spelt as it is declared.
#[inline(always)]
pub fn recall_named(instruction: &Instruction, class: &Class, name: &Str) -> Option<(&'static Function, usize)> {
    let [_, method, detail] = kept(instruction, class, address(class) ^ name.hash() as usize)?;
    // SAFETY: the entries of such a call have a method in this word.
    let method = unsafe { &*(method.get() as *const Function) };
    (method.name.as_ref() == Some(name)).then(|| (method, detail.get()))
}

/// Notes that an instruction which checks a type lets the objects of a class pass.
pub fn learn_admitted(instruction: &Instruction, class: &'static Class) {
    copy(&[address(instruction), address(class)].map(Cell::new), entry(instruction, address(class)));
}

#[inline(always)]
pub fn is_admitted(instruction: &Instruction, class: &Class) -> bool {
    kept(instruction, class, address(class)).is_some()
}

/// Drops the entries of instructions that are being freed, since others may come to have their addresses.
pub fn forget_instructions_in(mut ranges: Vec<std::ops::Range<usize>>) {
    let Some(displaced) = DISPLACED.if_made().filter(|_| !ranges.is_empty()) else { return };
    ranges.sort_unstable_by_key(|range| range.start);
    for [owner, ..] in displaced.0.iter().filter(|[owner, ..]| owner.get() != 0) {
        let after = ranges.partition_point(|range| range.start <= owner.get());
        if after > 0 && ranges[after - 1].contains(&owner.get()) {
            owner.set(0);
        }
    }
}
