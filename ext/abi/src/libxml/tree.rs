//! libxml2's nodes, and freeing those that no object stands for any more.
//!
//! Before 8.3 a node takes all its descendants with it, and their objects are left standing for nothing. Since then a
//! descendant that has an object is cut loose instead, and lives on as the root of a tree of its own.

use std::ptr::from_ref;

use super::library::xml;
use super::nodes::{NodeLink, PrivateData};
use crate::memory::free;
use crate::prelude::*;

pub type Next = Option<&'static Node>;
type Namespaces = Option<&'static Namespace>;

/// The head of `xmlNode`, which the other kinds of node share as far as `document`.
#[repr(C)]
pub struct Node {
    pub(super) link: Cell<Option<&'static NodeLink>>,
    pub(super) kind: Cell<c_int>,
    name: *mut u8,
    children: Next,
    last: Next,
    parent: Next,
    next: Next,
    previous: Next,
    document: Cell<Next>,
    namespace: Cell<Namespaces>,
    /// For an attribute, its type.
    content: CText,
    attributes: Next,
    /// The namespaces that an element declares, or those that a document keeps for elements which are gone.
    declared: Cell<Namespaces>,
}

/// `xmlNs`.
#[repr(C)]
pub struct Namespace {
    next: Cell<Namespaces>,
    kind: c_int,
    texts: [CText; 2],
    /// With the lowest bit set, the [`PrivateData`] that wants to know when an element of this namespace goes.
    owner: usize,
}

/// `xmlElementType`.
pub(super) mod kind {
    pub const ELEMENT: i32 = 1;
    pub const ATTRIBUTE: i32 = 2;
    pub const TEXT: i32 = 3;
    pub const ENTITY_REFERENCE: i32 = 5;
    pub const DOCUMENT: i32 = 9;
    pub const NOTATION: i32 = 12;
    pub const HTML_DOCUMENT: i32 = 13;
    pub const ELEMENT_DECLARATION: i32 = 15;
    pub const ENTITY_DECLARATION: i32 = 17;
    pub const NAMESPACE_DECLARATION: i32 = 18;
}

/// Offsets in the structures that are not an `xmlNode`.
mod field {
    pub const ENTITY_TYPE: usize = 92;
    /// dom makes a notation as an `xmlEntity`.
    pub const ENTITY_IDENTIFIERS: usize = 96;
    pub const GENERAL_ENTITIES: usize = 96;
    pub const PARAMETER_ENTITIES: usize = 120;
}

impl Node {
    /// # Safety
    /// A node of this kind must have a `T` at that offset.
    unsafe fn field<T>(&self, offset: usize) -> T {
        // SAFETY: that is the caller's promise.
        unsafe { ((from_ref(self) as usize + offset) as *const T).read() }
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
        if let Some(link) = self.link.get() {
            link.node.set(None);
        }
        match self.kind.get() {
            kind::ATTRIBUTE => (xml().xmlFreeProp)(self),
            kind::ENTITY_DECLARATION if PHP >= Php::V8_3 => self.free_entity(),
            kind::ELEMENT_DECLARATION..=kind::ENTITY_DECLARATION => {}
            kind::NOTATION => {
                // SAFETY: a notation has the two.
                let [public, system] = unsafe { self.field::<[*mut u8; 2]>(field::ENTITY_IDENTIFIERS) };
                for part in [self.name, public, system, from_ref(self).cast_mut().cast()] {
                    free(part, true);
                }
            }
            // dom makes these as elements that hold a namespace.
            kind::NAMESPACE_DECLARATION => {
                if let Some(namespace) = self.namespace.take() {
                    (xml().xmlFreeNs)(namespace);
                }
                self.kind.set(kind::ELEMENT);
                (xml().xmlFreeNode)(self);
            }
            kind::ELEMENT if PHP >= Php::V8_3 => {
                self.bequeath_namespaces();
                (xml().xmlFreeNode)(self);
            }
            _ => (xml().xmlFreeNode)(self),
        }
    }

    /// Nodes that outlive an element may still point at the namespaces that it declares.
    fn bequeath_namespaces(&self) {
        let owner = self.namespace.get().map_or(0, |namespace| namespace.owner);
        if PHP >= Php::V8_4 && owner & 1 != 0 {
            // SAFETY: dom tags only a pointer to its document's data, which outlives the document's nodes.
            let data = unsafe { &*((owner - 1) as *const PrivateData) };
            (data.element_goes)(data, self);
        }
        if let Some(document) = self.document.get()
            && let Some(first) = self.declared.take()
        {
            document.keep_namespaces(first);
        }
    }

    /// Has a document free a list of namespaces when it goes. libxml2 wants that of `xml` first, and makes it if asked.
    fn keep_namespaces(&self, first: &'static Namespace) {
        let Some(head) = (xml().xmlSearchNs)(self, self, CText::constant(c"xml")) else { return };
        let last = std::iter::successors(Some(first), |namespace| namespace.next.get()).last().unwrap_or(first);
        last.next.set(head.next.replace(Some(first)));
    }

    /// Takes an entity out of its document type's tables, which libxml2 does only for a type that is in a document.
    fn withdraw_entity(&self) {
        let Some(document_type) = self.parent else { return };
        for offset in [field::GENERAL_ENTITIES, field::PARAMETER_ENTITIES] {
            // SAFETY: the parent of an entity is an `xmlDtd`.
            let table = unsafe { document_type.field(offset) };
            if std::ptr::eq((xml().xmlHashLookup)(table, self.name), self) {
                (xml().xmlHashRemoveEntry)(table, self.name, None);
            }
        }
    }

    /// libxml2 2.9 frees an entity only as part of a table.
    fn free_entity(&self) {
        const PREDEFINED: c_int = 6;
        // SAFETY: the node is an `xmlEntity`.
        if unsafe { self.field::<c_int>(field::ENTITY_TYPE) } != PREDEFINED {
            let table = (xml().xmlHashCreate)(1);
            (xml().xmlHashAddEntry)(table, CText::constant(c"entity"), self);
            (xml().xmlFreeEntitiesTable)(table);
        }
    }

    fn unlink(&self) {
        if PHP >= Php::V8_3 && self.kind.get() == kind::ENTITY_DECLARATION {
            self.withdraw_entity();
        }
        (xml().xmlUnlinkNode)(self);
    }

    /// Declares within an element that has been cut loose the namespaces which it had from its ancestors.
    fn declare_inherited_namespaces(&self) {
        if let Some(document) = self.document.get() {
            return (xml().xmlReconciliateNs)(document, self);
        }
        // libxml2 does this only within a document, where it may leave the namespace `xml`.
        let Some(temporary) = (xml().xmlNewDoc)(CText::NULL) else { return };
        self.document.set(Some(temporary));
        (xml().xmlReconciliateNs)(temporary, self);
        self.document.set(None);
        if let Some(namespace) = temporary.declared.take() {
            namespace.next.set(self.declared.replace(Some(namespace)));
        }
        (xml().xmlFreeDoc)(temporary);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_node_free_list(mut first: Next) {
    const ID_ATTRIBUTE: u32 = 2;
    while let Some(node) = first {
        if let Some(link) = node.link.get().filter(|_| PHP >= Php::V8_3) {
            first = node.next;
            node.unlink();
            if node.kind.get() == kind::ELEMENT && link.has_classic_object() {
                node.declare_inherited_namespaces();
            }
            continue;
        }
        let is_id = node.kind.get() == kind::ATTRIBUTE && node.content.address() as u32 == ID_ATTRIBUTE;
        if let Some(document) = node.document.get().filter(|_| is_id) {
            (xml().xmlRemoveID)(document, node);
        }
        node.free_descendants();
        first = node.next;
        node.unlink();
        node.free();
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C-unwind" fn php_libxml_node_free_resource(node: Next) {
    let Some(node) = node.filter(|node| !matches!(node.kind.get(), kind::DOCUMENT | kind::HTML_DOCUMENT)) else {
        return;
    };
    if node.parent.is_some() && node.kind.get() != kind::NAMESPACE_DECLARATION {
        return node.orphan_objects();
    }
    // An entity that has left its document type owns its children.
    if PHP >= Php::V8_3 && node.kind.get() == kind::ENTITY_DECLARATION {
        php_libxml_node_free_list(node.children);
    }
    node.free_descendants();
    node.free();
}

#[unsafe(export_name = symbol!(since V8_3, php_libxml_set_old_ns))]
extern "C-unwind" fn php_libxml_set_old_ns(document: Next, namespace: &'static Namespace) {
    if let Some(document) = document {
        document.keep_namespaces(namespace);
    }
}

/// The value is for C to `xmlFree` only if it had to be put together from several nodes.
#[unsafe(export_name = symbol!(since V8_4, php_libxml_attr_value))]
extern "C-unwind" fn php_libxml_attr_value(attribute: &Node, is_owned: OutPointer<bool>) -> CText {
    let (value, is_new) = match attribute.children {
        None => (CText::NULL, false),
        Some(only) if only.kind.get() == kind::TEXT && only.next.is_none() => (only.content, false),
        Some(_) => ((xml().xmlNodeGetContent)(attribute), true),
    };
    is_owned.put(is_new && !value.is_null());
    if value.is_null() { CText::constant(c"") } else { value }
}
