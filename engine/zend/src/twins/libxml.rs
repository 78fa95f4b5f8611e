//! What the extensions for XML share.

/// Declares `NodeLink`.
#[macro_export]
macro_rules! php_libxml_node_ptr {
    () => {
        /// `php_libxml_node_ptr`.
        #[repr(C)]
        pub struct NodeLink {
            pub node: Cell<Next>,
            pub holders: Cell<c_int>,
            /// The dom object that stands for the node.
            pub object: Cell<Option<&'static NodeObject>>,
        }
    };
}

/// Declares `DocumentOptions`.
#[macro_export]
macro_rules! libxml_doc_props {
    () => {
        /// `libxml_doc_props`, as far as its table.
        #[repr(C)]
        pub struct DocumentOptions {
            pub switches: $crate::column::Before83<[c_int; 7]>,
            pub class_map: Option<&'static HashTable>,
        }
    };
}

/// Declares `DocumentLink`.
#[macro_export]
macro_rules! php_libxml_ref_obj {
    () => {
        $crate::with_column!(php_libxml_ref_obj);
    };
    (@ $v8_4:tt $($later:tt)*) => {
        /// `php_libxml_ref_obj`.
        #[repr(C)]
        pub struct DocumentLink {
            pub document: Next,
            #[cfg(not($v8_4))]
            pub holders: Cell<c_int>,
            pub options: Option<&'static DocumentOptions>,
            /// Counts the changes, from one, so that a list of nodes can tell whether it is stale.
            pub revision: $crate::column::Since83<usize>,
            pub private_data: $crate::column::Since84<Option<&'static PrivateData>>,
            pub writers: $crate::column::Since84<&'static DocumentWriters>,
            #[cfg($v8_4)]
            pub holders: Cell<c_int>,
            /// Two if the document belongs to the classes in the namespace `Dom`.
            pub family: $crate::column::Since84<u8>,
            pub quirks: $crate::column::Since84<u8>,
        }
    };
}

/// Declares `NodeObject`.
#[macro_export]
macro_rules! php_libxml_node_object {
    () => {
        /// The head of `php_libxml_node_object`.
        #[repr(C)]
        pub struct NodeObject {
            pub node: Cell<Option<&'static NodeLink>>,
            pub document: Cell<Option<&'static DocumentLink>>,
            pub properties: $crate::column::Before84<Cell<*mut HashTable>>,
        }
    };
}

/// Declares `PrivateData`.
#[macro_export]
macro_rules! php_libxml_private_data_header {
    () => {
        /// `php_libxml_private_data_header`, since 8.4: the head of what dom keeps for a document.
        #[repr(C)]
        pub struct PrivateData {
            pub destroy: extern "C-unwind" fn(&PrivateData),
            pub element_goes: extern "C-unwind" fn(&PrivateData, &Node),
        }
    };
}

/// Declares `DocumentWriters`.
#[macro_export]
macro_rules! php_libxml_document_handlers {
    () => {
        /// `php_libxml_document_handlers`, since 8.4. Each takes the name of an encoding last.
        #[repr(C)]
        pub struct DocumentWriters {
            pub node_to_string: extern "C-unwind" fn(Next, &Node, bool, CText) -> Option<Str>,
            pub document_to_string: extern "C-unwind" fn(&Node, c_int, CText) -> Option<Str>,
            pub node_to_file: extern "C-unwind" fn(CText, Next, &Node, bool, CText) -> i64,
            pub document_to_file: extern "C-unwind" fn(CText, &Node, bool, CText) -> i64,
        }
    };
}
