//! Who owns libxml2's nodes.
//!
//! Objects share a counted [`NodeLink`] to their node and a counted [`DocumentLink`] to its document. A document is
//! freed with its last object, and so is a node that no tree holds.

use std::cell::RefCell;

use howdah_runtime::memory::{keep, keep_for_process};

use super::library::xml;
use super::saving::{DocumentWriters, USUAL_WRITERS};
use super::tree::{Next, Node, kind, php_libxml_node_free_resource};
use crate::memory::free;
use crate::prelude::*;

howdah_zend::php_libxml_node_ptr!();

howdah_zend::libxml_doc_props!();

howdah_zend::php_libxml_private_data_header!();

howdah_zend::php_libxml_ref_obj!();

howdah_zend::php_libxml_node_object!();

/// It takes no reference, since the compiler would drop the free list's write to what one leads to.
fn efree<T>(allocation: *const T) {
    free(allocation.cast_mut().cast(), false);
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
    object.and_then(|object| object.node.take()).map_or(-1, |link| php_libxml_decrement_node_ptr_ref(link))
}

#[unsafe(export_name = symbol!(since V8_4, php_libxml_decrement_node_ptr_ref))]
extern "C-unwind" fn php_libxml_decrement_node_ptr_ref(link: &NodeLink) -> c_int {
    let holders = add(&link.holders, -1);
    if holders == 0 {
        if let Some(object) = link.object.get().filter(|_| PHP >= Php::V8_4) {
            object.node.set(None);
        }
        link.node.get().into_iter().for_each(|node| node.link.set(None));
        efree(link);
    }
    holders
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_increment_doc_ref(object: &NodeObject, document: Next) -> c_int {
    if object.document.get().is_none() && document.is_some() {
        let link = DocumentLink {
            document,
            holders: Cell::new(0),
            options: None,
            revision: Field::new(1),
            private_data: Field::new(None),
            writers: Field::new(&USUAL_WRITERS),
            family: Field::new(0),
            quirks: Field::new(0),
        };
        // SAFETY: C's objects count it, and free it with the last of them.
        object.document.set(Some(unsafe { keep(false, link) }));
    }
    object.document.get().map_or(-1, |link| add(&link.holders, 1))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_decrement_doc_ref(object: Option<&NodeObject>) -> c_int {
    object.and_then(|object| object.document.take()).map_or(-1, |link| php_libxml_decrement_doc_ref_directly(link))
}

#[unsafe(export_name = symbol!(since V8_4, php_libxml_decrement_doc_ref_directly))]
extern "C-unwind" fn php_libxml_decrement_doc_ref_directly(link: &DocumentLink) -> c_int {
    let holders = add(&link.holders, -1);
    if holders == 0 {
        if let Some(data) = link.private_data.value() {
            (data.destroy)(data);
        }
        link.document.into_iter().for_each(|document| (xml().xmlFreeDoc)(document));
        if let Some(options) = link.options {
            if let Some(classes) = options.class_map {
                classes.destroy();
                efree(classes);
            }
            efree(options);
        }
        efree(link);
    }
    holders
}

impl Node {
    /// Makes the objects of the node stand for nothing.
    pub(super) fn orphan_objects(&self) {
        let Some(link) = self.link.get() else { return };
        if let Some(object) = link.object.get() {
            object.properties.set(null_mut());
            php_libxml_decrement_node_ptr(Some(object));
            php_libxml_decrement_doc_ref(Some(object));
        } else if let Some(node) = link.node.take().filter(|node| node.kind.get() != kind::DOCUMENT) {
            node.link.set(None);
        }
    }
}

impl NodeLink {
    /// Whether an object of the classes outside the namespace `Dom` stands for the node. The others keep their namespaces
    /// with the document.
    pub(super) fn has_classic_object(&self) -> bool {
        const MODERN: u8 = 2;
        self.object.get().is_some_and(|object| object.document.get().is_none_or(|link| link.family.value() != MODERN))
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
