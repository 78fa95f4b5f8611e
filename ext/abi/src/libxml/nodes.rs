//! Who owns libxml2's nodes.
//!
//! Objects share a counted [`NodeLink`] to their node and a counted [`DocumentLink`] to its document. A document is
//! freed with its last object, and so is a node that no tree holds.

use std::cell::RefCell;

use howdah_runtime::memory::{keep, keep_for_process};

use super::library::xml;
use crate::memory::free;
use crate::prelude::*;

type Next = Option<&'static Node>;

/// The head of `xmlNode`, which the other kinds of node share as far as `document`.
#[repr(C)]
pub struct Node {
    link: Cell<Option<&'static NodeLink>>,
    kind: Cell<c_int>,
    name: *mut u8,
    children: Next,
    last: Next,
    parent: Next,
    next: Next,
    previous: Next,
    document: Next,
    namespace: Cell<*mut c_void>,
    /// For an attribute, its type.
    content: usize,
    attributes: Next,
    /// For a notation, which dom makes as an `xmlEntity`, its public and its system identifier.
    identifiers: [*mut u8; 2],
}

/// `xmlElementType`.
mod kind {
    pub const ELEMENT: i32 = 1;
    pub const ATTRIBUTE: i32 = 2;
    pub const ENTITY_REFERENCE: i32 = 5;
    pub const DOCUMENT: i32 = 9;
    pub const NOTATION: i32 = 12;
    pub const HTML_DOCUMENT: i32 = 13;
    pub const ELEMENT_DECLARATION: i32 = 15;
    pub const ENTITY_DECLARATION: i32 = 17;
    pub const NAMESPACE_DECLARATION: i32 = 18;
}

howdah_zend::php_libxml_node_ptr!();

howdah_zend::libxml_doc_props!();

howdah_zend::php_libxml_ref_obj!();

howdah_zend::php_libxml_node_object!();

fn efree<T>(allocation: &T) {
    free(std::ptr::from_ref(allocation).cast_mut().cast(), false);
}

fn add(count: &Cell<c_int>, change: c_int) -> c_int {
    count.update(|count| count + change);
    count.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_increment_node_ptr(
    object: Option<&NodeObject>,
    node: Next,
    owner: Option<&'static NodeObject>,
) -> c_int {
    let Some((object, node)) = object.zip(node) else { return -1 };
    if let Some(link) = object.node.get().filter(|link| link.node.get().is_some_and(|known| std::ptr::eq(known, node)))
    {
        return link.holders.get();
    }
    php_libxml_decrement_node_ptr(Some(object));
    let link = node.link.get().unwrap_or_else(|| {
        // SAFETY: C's objects count it, and free it with the last of them.
        unsafe { keep(false, NodeLink { node: Cell::new(Some(node)), holders: Cell::new(0), object: Cell::new(None) }) }
    });
    link.object.update(|known| known.or(owner));
    node.link.set(Some(link));
    object.node.set(Some(link));
    add(&link.holders, 1)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_decrement_node_ptr(object: Option<&NodeObject>) -> c_int {
    let Some(link) = object.and_then(|object| object.node.take()) else { return -1 };
    let holders = add(&link.holders, -1);
    if holders == 0 {
        link.node.get().into_iter().for_each(|node| node.link.set(None));
        efree(link);
    }
    holders
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_increment_doc_ref(object: &NodeObject, document: Next) -> c_int {
    object.document.update(|known| {
        known.or_else(|| {
            // SAFETY: C's objects count it, and free it with the last of them.
            document.map(|_| unsafe { keep(false, DocumentLink { document, holders: Cell::new(0), options: None }) })
        })
    });
    object.document.get().map_or(-1, |link| add(&link.holders, 1))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_decrement_doc_ref(object: Option<&NodeObject>) -> c_int {
    let Some(link) = object.and_then(|object| object.document.take()) else { return -1 };
    let holders = add(&link.holders, -1);
    if holders == 0 {
        link.document.into_iter().for_each(|document| (xml().xmlFreeDoc)(document));
        if let Some(options) = link.options {
            options.class_map.inspect(|classes| classes.destroy()).into_iter().for_each(efree);
            efree(options);
        }
        efree(link);
    }
    holders
}

impl Node {
    /// Makes the objects of the node stand for nothing.
    fn orphan_objects(&self) {
        let Some(link) = self.link.get() else { return };
        if let Some(object) = link.object.get() {
            object.properties.set(null_mut());
            php_libxml_decrement_node_ptr(Some(object));
            php_libxml_decrement_doc_ref(Some(object));
        } else if let Some(node) = link.node.take().filter(|node| node.kind.get() != kind::DOCUMENT) {
            node.link.set(None);
        }
    }

    fn free_descendants(&self) {
        // The children of an entity and of a reference to it belong to the document type.
        if !matches!(self.kind.get(), kind::NOTATION | kind::ENTITY_DECLARATION | kind::ENTITY_REFERENCE) {
            php_libxml_node_free_list(self.children);
        }
        if self.kind.get() == kind::ELEMENT {
            php_libxml_node_free_list(self.attributes);
        }
    }

    fn free(&self) {
        self.orphan_objects();
        self.link.get().into_iter().for_each(|link| link.node.set(None));
        match self.kind.get() {
            kind::ATTRIBUTE => (xml().xmlFreeProp)(self),
            kind::ELEMENT_DECLARATION..=kind::ENTITY_DECLARATION => {}
            kind::NOTATION => {
                let parts =
                    [self.name, self.identifiers[0], self.identifiers[1], std::ptr::from_ref(self).cast_mut().cast()];
                parts.into_iter().for_each(|part| free(part, true));
            }
            // dom makes these as elements that hold a namespace.
            kind::NAMESPACE_DECLARATION => {
                Some(self.namespace.take())
                    .filter(|namespace| !namespace.is_null())
                    .into_iter()
                    .for_each(|namespace| (xml().xmlFreeNs)(namespace));
                self.kind.set(kind::ELEMENT);
                (xml().xmlFreeNode)(self);
            }
            _ => (xml().xmlFreeNode)(self),
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_node_free_list(mut first: Next) {
    const ID_ATTRIBUTE: u32 = 2;
    while let Some(node) = first {
        if let Some(document) =
            node.document.filter(|_| node.kind.get() == kind::ATTRIBUTE && node.content as u32 == ID_ATTRIBUTE)
        {
            (xml().xmlRemoveID)(document, node);
        }
        node.free_descendants();
        first = node.next;
        (xml().xmlUnlinkNode)(node);
        node.free();
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_node_free_resource(node: Next) {
    match node.filter(|node| !matches!(node.kind.get(), kind::DOCUMENT | kind::HTML_DOCUMENT)) {
        Some(node) if node.parent.is_none() || node.kind.get() == kind::NAMESPACE_DECLARATION => {
            node.free_descendants();
            node.free();
        }
        node => node.into_iter().for_each(Node::orphan_objects),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_node_decrement_resource(object: Option<&NodeObject>) {
    if let Some((object, link)) = object.and_then(|object| Some((object, object.node.get()?))) {
        let node = link.node.get();
        link.object.update(|owner| owner.filter(|owner| !std::ptr::eq(*owner, object)));
        if php_libxml_decrement_node_ptr(Some(object)) == 0 {
            php_libxml_node_free_resource(node);
        }
    }
    php_libxml_decrement_doc_ref(object);
}

/// Gives the node of an object.
type Exporter = extern "C-unwind" fn(&Slot) -> Next;

static EXPORTERS: Global<RefCell<Vec<(&'static Class, Exporter)>>> = Global::new(RefCell::new(Vec::new()));

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_register_export(class: &'static Class, export: Exporter) -> &'static Slot {
    EXPORTERS.borrow_mut().push((class, export));
    // SAFETY: it is what the readers of this place expect, and outlives them.
    keep_for_process(Slot::new(unsafe { Value::pointer(Tag::Pointer, export as *const c_void) }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_import_node(value: &Slot) -> Next {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let object = unsafe { value.peek() }.as_object()?;
    let (_, export) = EXPORTERS.borrow().iter().copied().find(|(class, _)| object.is_a(class))?;
    export(value)
}
