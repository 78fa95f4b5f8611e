//! The compiled patterns that outlive a request. One is kept when it is compiled for the second time, so that those which
//! a script makes up for one use take no room.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::{Global, server};

use crate::engine::{Code, Options};

const CAPACITY: usize = 4096;
/// A longer pattern is never kept.
const LONGEST: usize = 64 << 10;

#[derive(Default)]
struct Lasting {
    /// By text, options and whether it has machine code.
    kept: HashMap<(Vec<u8>, Options, bool), Rc<Code>>,
    /// The hashes of patterns that have been compiled, each at a place that follows from it.
    seen: Vec<u64>,
}

static LASTING: Global<RefCell<Option<Lasting>>> = Global::new(RefCell::new(None));

pub fn compile(text: &[u8], options: Options, jit: bool) -> Result<Rc<Code>, (String, usize)> {
    if !server::is_present() || text.len() > LONGEST {
        return Code::compile(text, options, jit).map(Rc::new);
    }
    unscanned(|| {
        let mut lasting = LASTING.borrow_mut();
        let Lasting { kept, seen } = lasting.get_or_insert_default();
        let key = (text.to_vec(), options, jit);
        if let Some(code) = kept.get(&key) {
            return Ok(Rc::clone(code));
        }
        let (code, hash) = (Rc::new(Code::compile(text, options, jit)?), kept.hasher().hash_one(&key));
        seen.resize(4 * CAPACITY, 0);
        if std::mem::replace(&mut seen[hash as usize % (4 * CAPACITY)], hash) == hash {
            if kept.len() == CAPACITY {
                kept.clear();
            }
            kept.insert(key, Rc::clone(&code));
        }
        Ok(code)
    })
}
