//! `zend_ast.h`: the engine's syntax tree, copied into the nodes that PHP's parser makes.
//!
//! The engine's tree has no line for most brackets, so such a list takes that of its first item or of its owner.

mod declarations;
mod expressions;
mod statements;

use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::{classes, ini};
use howdah_syntax::{ErrorKind, LexerOptions};
use howdah_zend::syntax_tree::NodeKind as K;

use crate::memory::allocate;
use crate::prelude::*;

/// A `zend_ast` of any kind, or null. Its first word has the kind, the attribute and, but for a value, the line.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Node(*mut usize);

/// The words of a `zend_ast_decl`.
const DOC_COMMENT: usize = howdah_zend::offsets::DECLARATION_TEXTS / size_of::<usize>();
const NAME: usize = DOC_COMMENT + 1;
const DECLARATION_CHILDREN: usize = NAME + 1;

impl Node {
    const NONE: Self = Self(null_mut());

    /// The node must have that many words.
    fn word<T>(self, index: usize) -> &'static Cell<T> {
        // SAFETY: a node lasts as long as its arena, which is not destroyed while this looks at it.
        unsafe { &*self.0.add(index).cast() }
    }

    fn kind(self) -> u16 {
        self.word(0).get()
    }

    fn value(self) -> Option<&'static Slot> {
        // SAFETY: a zval follows the head of such a node.
        (self.kind() == K::Value as u16).then(|| unsafe { &*self.0.add(1).cast() })
    }

    fn is_declaration(self) -> bool {
        (K::Function as u16..=K::Hook as u16).contains(&self.kind())
    }

    fn line(self) -> Option<u32> {
        let line = || self.value().map_or_else(|| self.word::<[u32; 2]>(0).get()[1], |value| value.extra.get());
        (!self.0.is_null()).then(line)
    }

    fn children(self) -> impl Iterator<Item = &'static Cell<Self>> {
        let (first, count) = match self.kind() {
            _ if self.is_declaration() => (DECLARATION_CHILDREN, 5),
            128..256 => (2, self.word::<u32>(1).get() as usize),
            kind => (1, usize::from(kind >> 8)),
        };
        (first..first + count).map(move |index| self.word(index))
    }

    /// Adds bits to the attribute.
    fn with(self, bits: u16) -> Self {
        self.word::<[u16; 2]>(0).update(|[kind, attribute]| [kind, attribute | bits]);
        self
    }
}

/// `zend_arena`: the head of a block, which C frees with those before it.
#[repr(C)]
struct Block {
    next_free: *mut usize,
    end: *mut usize,
    previous: *mut Block,
}

/// Makes nodes in an arena.
#[derive(Default)]
struct Builder {
    block: Cell<*mut Block>,
    /// The line of what is being copied, for a node that has no child to take one from.
    line: Cell<u32>,
}

impl Builder {
    fn store(&self, kind: K, line: u32, rest: &[usize]) -> Node {
        const BLOCK_WORDS: usize = 4096;
        let count = 1 + rest.len();
        // SAFETY: the block is null or was made here, and a node is put only where that has room.
        unsafe {
            if self.block.get().as_ref().is_none_or(|block| block.end.offset_from_unsigned(block.next_free) < count) {
                let words = BLOCK_WORDS.max(count + 3);
                let start = allocate(words * 8, false).cast::<usize>();
                let block = Block { next_free: start.add(3), end: start.add(words), previous: self.block.get() };
                start.cast::<Block>().write(block);
                self.block.set(start.cast());
            }
            let place = (*self.block.get()).next_free;
            (*self.block.get()).next_free = place.add(count);
            place.write(kind as usize | (line as usize) << 32);
            place.add(1).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            Node(place)
        }
    }

    /// The children that later versions have added come last, and are left out where the kind has no room for them.
    fn node<const N: usize>(&self, kind: K, children: [Node; N]) -> Node {
        let count = kind as usize >> 8;
        debug_assert!(children[count..].iter().all(|child| child.0.is_null()));
        let line = children.iter().find_map(|child| child.line()).unwrap_or(self.line.get());
        self.store(kind, line, &children.map(|child| child.0 as usize)[..count])
    }

    /// A list that is on the line of its opening bracket, as far as that is known.
    fn list_from<T>(&self, kind: K, line: u32, items: impl IntoIterator<Item = T>, copy: impl Fn(T) -> Node) -> Node {
        let mut words = vec![0];
        words.extend(items.into_iter().map(|item| copy(item).0 as usize));
        words[0] = words.len() - 1;
        self.store(kind, line, &words)
    }

    /// A list that is on the line of its first item.
    fn list<T>(&self, kind: K, items: impl IntoIterator<Item = T>, copy: impl Fn(T) -> Node) -> Node {
        let list = self.list_from(kind, self.line.get(), items, copy);
        if let Some(line) = list.children().next().and_then(|first| first.get().line()) {
            list.word::<[u32; 2]>(0).update(|[head, _]| [head, line]);
        }
        list
    }

    /// As [`list`](Self::list), with no node for an empty one.
    fn optional_list<'t, T>(&self, kind: K, items: &'t [T], copy: impl Fn(&'t T) -> Node) -> Node {
        if items.is_empty() { Node::NONE } else { self.list(kind, items, copy) }
    }

    fn value(&self, value: impl Into<Value>) -> Node {
        let node = self.store(K::Value, 0, &[0, 0]);
        if let Some(slot) = node.value() {
            slot.init(value.into());
            slot.extra.set(self.line.get());
        }
        node
    }

    fn text(&self, text: &[u8]) -> Node {
        self.value(owned(text))
    }

    fn optional_text(&self, text: Option<&[u8]>) -> Node {
        text.map_or(Node::NONE, |text| self.text(text))
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_compile_string_to_ast(
    code: Lent<'_, Str>,
    arena: OutPointer<*mut Block>,
    filename: Lent<'_, Str>,
) -> Node {
    let options =
        LexerOptions { short_open_tag: ini::flag("short_open_tag"), skip_shebang: false, starts_in_code: false };
    let builder = Builder::default();
    let (tree, warnings) = howdah_syntax::with_tree(&code, options, None, |parsed, _| {
        (parsed.statements.map(|statements| builder.statements(1, statements)), parsed.warnings)
    });
    arena.put(builder.block.get());
    let place = |line| Location { file: Str::new(&*filename), line };
    for warning in warnings {
        diagnostics::raise_at(Level::COMPILE_WARNING, place(warning.line), Str::new(warning.message));
    }
    tree.unwrap_or_else(|error| {
        let class = classes::builtin(if error.kind == ErrorKind::Parse { "ParseError" } else { "CompileError" });
        diagnostics::blaming(place(error.line), || exception::throw_new(class, Str::new(&error.message), 0));
        Node::NONE
    })
}

/// Releases the values in a tree. Its nodes go with their arena.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ast_destroy(root: Node) {
    let mut waiting = vec![root];
    while let Some(node) = waiting.pop() {
        if node.0.is_null() {
            continue;
        } else if let Some(value) = node.value() {
            drop(value.take());
        } else if node.is_declaration() {
            drop([DOC_COMMENT, NAME].map(|index| node.word::<Option<Str>>(index).take()));
        }
        waiting.extend(node.children().map(Cell::get));
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ast_apply(
    node: Node,
    visit: extern "C-unwind" fn(&Cell<Node>, *mut c_void),
    context: *mut c_void,
) {
    if !node.is_declaration() {
        node.children().for_each(|child| visit(child, context));
    }
}
