//! Reads the machine code of the release build, in which each handler must reach the next by a jump.
//!
//! A call in its place leaves a frame on the native stack each time that it runs. The VM lists the places where it
//! dispatches in a section of the binary. This needs binutils.

mod binary;

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

struct Instruction<'a> {
    /// The address and the name of the function that it is in.
    function: (u64, &'a str),
    mnemonic: &'a str,
    operand: &'a str,
}

impl Instruction<'_> {
    /// Where a direct call or jump leads.
    fn target(&self) -> Option<u64> {
        let is_transfer = self.mnemonic == "call" || self.mnemonic.starts_with('j');
        is_transfer.then(|| u64::from_str_radix(self.operand, 16).ok())?
    }
}

fn objdump(options: &[&str]) -> String {
    String::from_utf8_lossy(&Command::new("objdump").args(options).arg(binary::path()).output().unwrap().stdout).into()
}

fn dispatch_sites() -> Vec<u64> {
    let dump = objdump(&["--full-contents", "--section=.howdah.dispatch"]);
    let rows = dump.lines().filter(|line| line.starts_with(' ')).map(|line| line.split("  ").next().unwrap());
    let halves: Vec<u32> = rows
        .flat_map(|row| row.split_whitespace().skip(1))
        .map(|half| u32::from_str_radix(half, 16).unwrap().swap_bytes())
        .collect();
    // The linker leaves zero for a function that it has dropped.
    halves.chunks(2).map(|pair| u64::from(pair[1]) << 32 | u64::from(pair[0])).filter(|&site| site != 0).collect()
}

fn parse(listing: &str) -> BTreeMap<u64, Instruction<'_>> {
    let (mut code, mut function) = (BTreeMap::new(), (0, ""));
    for line in listing.lines() {
        if let Some((address, text)) = line.split_once(":\t") {
            let mut words = text.split_whitespace();
            let (mnemonic, operand) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
            code.insert(u64::from_str_radix(address.trim(), 16).unwrap(), Instruction { function, mnemonic, operand });
        } else if let Some((address, name)) = line.split_once(" <") {
            function = (u64::from_str_radix(address, 16).unwrap(), name.trim_end_matches(">:"));
        }
    }
    code
}

/// Whether the first indirect transfer from `address` on is a jump.
fn ends_in_jump(code: &BTreeMap<u64, Instruction<'_>>, address: u64) -> bool {
    let transfer =
        code.range(address..).map(|(_, it)| it).find(|it| matches!(it.mnemonic, "jmp" | "call" | "ret")).unwrap();
    transfer.mnemonic == "jmp" && transfer.target().is_none_or(|target| ends_in_jump(code, target))
}

#[test]
fn handlers_reach_one_another_by_jumps() {
    let sites = dispatch_sites();
    if sites.is_empty() && std::env::var_os("HOWDAH").is_none() && cfg!(debug_assertions) {
        return eprintln!("a build that is not optimised dispatches from a loop");
    }
    assert!(sites.len() > 500, "the binary lists {} places that dispatch", sites.len());
    let listing = objdump(&["--disassemble", "--no-show-raw-insn", "--demangle"]);
    let code = parse(&listing);
    let mut faults = BTreeSet::new();
    let mut handlers = BTreeSet::new();
    for site in sites {
        let (start, name) = code[&site].function;
        handlers.insert(start);
        if !ends_in_jump(&code, site) {
            faults.insert(format!("{name} calls the next handler"));
        }
    }
    // What jumps to a handler goes on to the next one too, and must not be called either.
    let transfers: Vec<_> = code.values().filter_map(|it| Some((it, code.get(&it.target()?)?.function))).collect();
    let mut known = 0;
    while known < handlers.len() {
        known = handlers.len();
        for (jump, (target, _)) in transfers.iter().filter(|(it, _)| it.mnemonic != "call") {
            if handlers.contains(target) {
                handlers.insert(jump.function.0);
            }
        }
    }
    for (call, (target, name)) in transfers.iter().filter(|(it, _)| it.mnemonic == "call") {
        if handlers.contains(target) {
            faults.insert(format!("{} calls {name}", call.function.1));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
