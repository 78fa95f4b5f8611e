//! What has come, gone or moved since 8.2.

use std::mem::offset_of;

use howdah_abi::libxml::{nodes, saving};
use howdah_abi::{algorithms, calls, collector, functions, numbers};
use howdah_runtime::bytecode::flags;
use howdah_runtime::version::{PHP, Php};
use howdah_runtime::zend::*;
use howdah_runtime::{Class, ClassConstant, Function, Property};
use howdah_zend::syntax_tree::NodeKind;

use crate::headers::{Claims, constants, structures};

pub fn claim(claims: &mut Claims) {
    if PHP >= Php::V8_3 {
        since_8_3(claims);
    } else {
        constants! { claims; "sizeof(zend_class_constant)" = offset_of!(ClassConstant, declared_type) }
    }
    if PHP >= Php::V8_4 { since_8_4(claims) } else { before_8_4(claims) }
}

fn since_8_3(claims: &mut Claims) {
    structures! { claims;
        (Class, "zend_class_entry") { default_handlers: "default_object_handlers" }
        (ClassConstant, "zend_class_constant") { declared_type: "type" }
        (calls::CallTarget, "zend_fcall_info_cache") { closure }
        (collector::CollectorStatus, "zend_gc_status") { states: "active", buffer_size: "buf_size", times: "application_time" }
        (nodes::DocumentLink, "php_libxml_ref_obj") { revision: "cache_tag" }
        (ExecutorGlobals, "zend_executor_globals") {
            stack_base, stack_limit, call_stack, max_allowed_stack_size, reserved_stack_size,
        }
    }
    constants! { claims;
        "sizeof(zend_class_constant)" = offset_of!(ClassConstant, origin),
        "_ZEND_TYPE_LITERAL_NAME_BIT" = type_flags::LITERAL_NAME, "ZEND_ACC_OVERRIDE" = flags::OVERRIDE,
        "ZEND_ACC_HAS_READONLY_PROPS" = class_flags::HAS_READONLY_PROPERTIES,
        "IS_PROP_REINITABLE" = Property::REINITIALIZABLE,
    }
}

fn before_8_4(claims: &mut Claims) {
    structures! { claims;
        (Function, "zend_internal_function") { body: "reserved" }
        (numbers::RandomAlgorithm, "php_random_algo") { seed }
        (nodes::NodeObject, "php_libxml_node_object") { properties }
    }
    constants! { claims;
        "sizeof(zend_property_info)" = offset_of!(Property, prototype),
        "offsetof(zend_op_array, doc_comment)" = offset_of!(Function, source.doc_comment),
    }
}

fn since_8_4(claims: &mut Claims) {
    structures! { claims;
        (ZObject, "zend_object") { extra_flags }
        (Function, "zend_internal_function") { doc_comment, property: "prop_info", body: "frameless_function_infos" }
        (Property, "zend_property_info") { prototype, hooks }
        (Class, "zend_class_entry") { hooked_property_count: "num_hooked_props", doc_comment }
        (ExecutorGlobals, "zend_executor_globals") { current_observed_frame, lazy_objects_store, strtod_state }
        (functions::FunctionEntry, "zend_function_entry") { frameless_handlers: "frameless_function_infos", doc_comment }
        (algorithms::Operations, "php_hash_ops") { context_alignment: "context_align" }
        whole (numbers::RandomResult, "php_random_result") { size }
        (nodes::DocumentLink, "php_libxml_ref_obj") { private_data, writers: "handlers" }
        whole (nodes::PrivateData, "php_libxml_private_data_header") { destroy: "dtor", element_goes: "ns_hook" }
        whole (saving::DocumentWriters, "php_libxml_document_handlers") {
            node_to_string: "dump_node_to_str", document_to_string: "dump_doc_to_str",
            node_to_file: "dump_node_to_file", document_to_file: "dump_doc_to_file",
        }
    }
    constants! { claims;
        "sizeof(zend_property_info)" = offset_of!(Property, origin),
        "ZEND_VIRTUAL_PROPERTY_OFFSET" = Property::NO_SLOT, "IS_PROP_LAZY" = Property::LAZY,
        "ZEND_ACC_VIRTUAL" = flags::VIRTUAL, "ZEND_ACC_PUBLIC_SET" = flags::PUBLIC_SET,
        "ZEND_ACC_PROTECTED_SET" = flags::PROTECTED_SET, "ZEND_ACC_PRIVATE_SET" = flags::PRIVATE_SET,
        "IS_OBJ_LAZY_UNINITIALIZED" = object_flags::LAZY_UNINITIALIZED, "IS_OBJ_LAZY_PROXY" = object_flags::LAZY_PROXY,
        "ZEND_LAZY_OBJECT_STRATEGY_PROXY" = lazy_flags::PROXY, "ZEND_LAZY_OBJECT_STRATEGY_GHOST" = lazy_flags::GHOST,
        "ZEND_LAZY_OBJECT_INITIALIZED" = lazy_flags::INITIALIZED,
        "ZEND_LAZY_OBJECT_SKIP_INITIALIZATION_ON_SERIALIZE" = lazy_flags::SKIP_INITIALIZATION_ON_SERIALIZE,
        "ZEND_LAZY_OBJECT_SKIP_DESTRUCTOR" = lazy_flags::SKIP_DESTRUCTOR,
        "ZEND_PROP_PURPOSE_GET_OBJECT_VARS" = PropertiesFor::ObjectVariables,
        "ZEND_AST_PROPERTY_HOOK" = NodeKind::Hook as u16,
        "ZEND_AST_PROPERTY_HOOK_SHORT_BODY" = NodeKind::HookResult as u16,
    }
}
