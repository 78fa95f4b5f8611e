//! The engine's own structures.

use std::mem::offset_of;

use howdah_abi::engine_extensions::EngineExtension;
use howdah_runtime::constants::GlobalConstant;
use howdah_runtime::zend::*;
use howdah_runtime::{Class, ClassConstant, Function, Parameter, Property, Slot, Type, ini};
use howdah_vm::fiber_twin::{FiberContext, FiberFields};
use howdah_zend::syntax_tree::NodeKind;

use crate::headers::{Claims, constants, structures};

pub fn claim(claims: &mut Claims) {
    structures! { claims;
        whole (Slot, "zval") { extra: "u2" }
        whole (Header, "zend_refcounted_h") { count: "refcount", info: "u" }
        (ZString, "zend_string") { header: "gc", hash: "h", length: "len" }
        whole (Bucket, "Bucket") { slot: "val", hash: "h", name: "key" }
        whole (HashTable, "HashTable") {
            flags: "u.v.flags", cursors: "u.v.nIteratorsCount", mask: "nTableMask", data: "arData", used: "nNumUsed",
            count: "nNumOfElements", capacity: "nTableSize", internal_position: "nInternalPointer",
            next_index: "nNextFreeElement", destructor: "pDestructor",
        }
        whole (CursorPlace, "HashTableIterator") { table: "ht", position: "pos" }
        (ZObject, "zend_object") { handle, class: "ce", handlers, properties }
        whole (ZReference, "zend_reference") { slot: "val", sources }
        whole (ZResource, "zend_resource") { id: "handle", type_number: "type", pointer: "ptr" }
        whole (Type, "zend_type") { mask: "type_mask" }
        whole (Parameter, "zend_arg_info") { name, declared_type: "type", default_source: "default_value" }
        whole (GlobalConstant, "zend_constant") { value, name }
        (Function, "zend_internal_function") {
            kind: "type", argument_flags: "arg_flags", flags: "fn_flags", name: "function_name", scope, prototype,
            parameter_count: "num_args", required_count: "required_num_args", parameters: "arg_info", attributes,
            temporaries: "T", run_time_cache: "run_time_cache__ptr", handler, module,
        }
        whole (Function, "zend_op_array") {
            body: "opcodes", static_variables, variable_names: "vars", source: "try_catch_array",
        }
        whole (FiberContext, "zend_fiber_context") { kind, status, top_observed_frame, reserved }
        whole (EngineExtension, "zend_extension") {
            name, copyright, start: "startup", end: "shutdown", start_request: "activate", end_request: "deactivate",
            receive: "message_handler", opcode_handlers: "op_array_handler", check_api_number: "api_no_check",
            check_build_id: "build_id_check", handle, resource_number,
        }
        whole (Frame, "zend_execute_data") {
            instruction: "opline", pending: "call", result: "return_value", function: "func", this: "This",
            info: "This.u1", argument_count: "This.u2", previous: "prev_execute_data", symbol_table,
            extra_named: "extra_named_params",
        }
        (Property, "zend_property_info") {
            offset, flags, mangled_name: "name", doc_comment, attributes, class: "ce", declared_type: "type",
        }
        (ClassConstant, "zend_class_constant") { value, doc_comment, attributes, class: "ce" }
        (Class, "zend_class_entry") {
            kind: "type", name, parent, refcount, flags: "ce_flags", property_count: "default_properties_count",
            static_count: "default_static_members_count", default_properties: "default_properties_table",
            default_statics: "default_static_members_table", statics: "static_members_table__ptr",
            methods: "function_table", properties: "properties_info", constants: "constants_table",
            property_by_slot: "properties_info_table", constructor, destructor, clone, get: "__get", set: "__set",
            unset: "__unset", isset: "__isset", call: "__call", call_static: "__callstatic", to_string: "__tostring",
            debug_info: "__debugInfo", serialize_method: "__serialize", unserialize_method: "__unserialize",
            iterator_functions: "iterator_funcs_ptr", create_object, get_iterator, get_static_method, serialize,
            unserialize, interface_count: "num_interfaces", trait_count: "num_traits", interfaces, attributes,
            enum_backing_type, backed_enum_table, info,
        }
        whole (Handlers, "zend_object_handlers") {
            offset, free_obj, dtor_obj, clone_obj, read_property, write_property, read_dimension, write_dimension,
            get_property_ptr_ptr, has_property, unset_property, has_dimension, unset_dimension, get_properties,
            get_method, get_constructor, get_class_name, cast_object, count_elements, get_debug_info, get_closure,
            get_gc, do_operation, compare, get_properties_for,
        }
        whole (ObjectIterator, "zend_object_iterator") { data, functions: "funcs", index }
        whole (IteratorFunctions, "zend_object_iterator_funcs") {
            dtor, valid, get_current_data, get_current_key, move_forward, rewind, invalidate_current, get_gc,
        }
        whole (ClassIteratorFunctions, "zend_class_iterator_funcs") {
            new_iterator: "zf_new_iterator", valid: "zf_valid", current: "zf_current", key: "zf_key", next: "zf_next",
            rewind: "zf_rewind",
        }
        (ini::Entry, "zend_ini_entry") {
            name, on_modify, arguments: "mh_arg1", value, original: "orig_value", displayer, module: "module_number",
            access: "modifiable", original_access: "orig_modifiable", modified,
        }
        whole (ObjectStore, "zend_objects_store") { entries: "object_buckets", top, capacity: "size", first_free: "free_list_head" }
        (ExecutorGlobals, "zend_executor_globals") {
            uninitialized_zval, error_zval, symbol_table, included_files, bailout, error_reporting, exit_status,
            function_table, class_table, zend_constants, vm_stack_top, vm_stack_end, vm_stack, current_execute_data,
            fake_scope, precision, persistent_constants_count, persistent_functions_count, persistent_classes_count,
            vm_interrupt, timed_out, regular_list, persistent_list, user_error_handler_error_reporting,
            user_error_handler, user_exception_handler, error_handling, exception_class, timeout_seconds,
            ini_directives, objects_store, exception, prev_exception, current_module, active, flags, assertions,
            ht_iterators, trampoline, weakrefs, exception_ignore_args, exception_string_param_max_len, get_gc_buffer,
            active_fiber, fiber_stack_size, filename_override, lineno_override, reserved,
        }
    }
    claims.add_room("zend_executor_globals", size_of::<ExecutorGlobals>());
    // Where C's structure ends, ours goes on.
    constants! { claims;
        "offsetof(zend_string, val)" = size_of::<ZString>(),
        "offsetof(zend_object, properties_table)" = size_of::<ZObject>(),
        "sizeof(zend_class_entry)" = offset_of!(Class, declaration),
        "sizeof(zend_ini_entry)" = offset_of!(ini::Entry, on_change),
        "sizeof(zend_internal_function)" = Function::NATIVE_SIZE,
        "offsetof(zend_op_array, last_var)" = offset_of!(Function, handler) + 4,
        "offsetof(zend_op_array, filename)" = offset_of!(Function, source.filename),
        "offsetof(zend_op_array, line_end)" = offset_of!(Function, source.end_line),
        "offsetof(zend_op_array, reserved)" = offset_of!(Function, source.reserved),
        "sizeof(zend_fiber) - sizeof(zend_object)" = size_of::<FiberFields>(),
        "offsetof(zend_fiber, context) - sizeof(zend_object)" = offset_of!(FiberFields, context),
        "offsetof(zend_fiber, caller) - sizeof(zend_object)" = offset_of!(FiberFields, caller),
        "ZEND_AST_ZVAL" = NodeKind::Value as u16,
        "ZEND_AST_ARROW_FUNC" = NodeKind::ArrowFunction as u16,
        "ZEND_AST_MATCH_ARM_LIST" = NodeKind::MatchArms as u16,
        "ZEND_AST_CALLABLE_CONVERT" = NodeKind::CallableConversion as u16,
        "ZEND_AST_CONTINUE" = NodeKind::Continue as u16,
        "ZEND_AST_NAMED_ARG" = NodeKind::NamedArgument as u16,
        "ZEND_AST_CONST_ELEM" = NodeKind::ConstantItem as u16,
        "ZEND_AST_ENUM_CASE" = NodeKind::EnumCase as u16,
        "ZEND_AST_PARAM" = NodeKind::Parameter as u16,
        "ZEND_AST_ATTRIBUTE" = NodeKind::Attribute as u16,
        "ZEND_AST_PROP_ELEM" = NodeKind::PropertyItem as u16,
        "ZEND_AST_CLASS_CONST_GROUP" = NodeKind::ClassConstantGroup as u16,
        "offsetof(zend_ast_decl, doc_comment)" = howdah_zend::offsets::DECLARATION_TEXTS,
        "ZEND_STACK_APPLY_TOPDOWN" = howdah_zend::stack_direction::TOP_DOWN,
        "ZEND_STACK_APPLY_BOTTOMUP" = howdah_zend::stack_direction::BOTTOM_UP,
        "ZEND_EXTENSION_API_NO" = howdah_abi::engine_extensions::API_NUMBER,
    }
}
