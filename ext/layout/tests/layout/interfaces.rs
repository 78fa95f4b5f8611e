//! The structures that only the C API uses.

use howdah_abi::streams::backend::option;
use howdah_abi::streams::{backend, chains, filter, mapping, sockets, transport, wrapper};
use howdah_abi::{
    attributes, calls, digests, functions, globals, ini, libxml, list, module, output, paths, sapi, stacks, strings,
    walking,
};
use howdah_abi::{input, json, numbers, passwords, request, spl};
use howdah_date::twins;
use howdah_runtime::object::{CFields, FileFields, FileHooks};
use howdah_streams::Stream;
use howdah_streams::context::{Context, FileGlobals, Notifier};

use crate::headers::{Claims, constants, structures};

pub fn claim(claims: &mut Claims) {
    structures! { claims;
        whole (module::ModuleEntry, "zend_module_entry") {
            size, api_number: "zend_api", is_debug: "zend_debug", is_thread_safe: "zts", dependencies: "deps", name,
            functions, start_module: "module_startup_func", end_module: "module_shutdown_func",
            start_request: "request_startup_func", end_request: "request_shutdown_func", print_info: "info_func",
            version, globals: "globals_ptr", construct_globals: "globals_ctor", destroy_globals: "globals_dtor",
            after_request: "post_deactivate_func", is_started: "module_started", kind: "type", handle,
            number: "module_number", build_id,
        }
        whole (paths::Folder, "cwd_state") { path: "cwd", length: "cwd_length" }
        whole (walking::EntryKey, "zend_hash_key") { hash: "h", name: "key" }
        whole (module::Dependency, "zend_module_dep") { name, kind: "type" }
        whole (functions::FunctionEntry, "zend_function_entry") { handler, info: "arg_info", parameter_count: "num_args", flags }
        whole (functions::ArgumentInfo, "zend_internal_arg_info") { classes: "type.ptr", mask: "type.type_mask", default: "default_value" }
        whole (ini::Definition, "zend_ini_entry_def") { on_modify, arguments: "mh_arg1", default: "value", displayer, access: "modifiable" }
        whole (calls::CallInfo, "zend_fcall_info") {
            callable: "function_name", result: "retval", arguments: "params", object, argument_count: "param_count",
            named: "named_params",
        }
        whole (calls::CallTarget, "zend_fcall_info_cache") { calling_class: "calling_scope", called_class: "called_scope", object }
        whole (list::List, "zend_llist") { head, tail, count, item_size: "size", destructor: "dtor", persistent, position: "traverse_ptr" }
        (attributes::Attribute, "zend_attribute") { flags, line: "lineno", target: "offset", argument_count: "argc" }
        whole (attributes::AttributeArgument, "zend_attribute_arg") { name, value }
        whole (attributes::InternalAttribute, "zend_internal_attribute") { class: "ce", flags, validator }
        whole (howdah_abi::user_iterators::UserIterator, "zend_user_iterator") { class: "ce", value }
        whole (howdah_abi::collector::CollectorStatus, "zend_gc_status") { runs, collected, threshold, roots: "num_roots" }
        whole (howdah_abi::file_handles::FileHandle, "zend_file_handle") {
            is_terminal: "handle.stream.isatty", read: "handle.stream.reader", size: "handle.stream.fsizer",
            close: "handle.stream.closer", filename, opened_path, kind: "type", is_primary_script: "primary_script",
            is_listed: "in_list", text: "buf", length: "len",
        }
        whole (strings::SmartStr, "smart_str") { capacity: "a" }
        whole (strings::SmartString, "smart_string") { length: "len", capacity: "a" }
        (Stream, "php_stream") {
            operations: "ops", data: "abstract", wrapper_data: "wrapperdata", mode, flags, resource: "res",
            stdio_cast: "stdiocast", original_path: "orig_path", context: "ctx", position, zend_wrapper: "wrapper", read_position: "readpos",
            write_position: "writepos", chunk_size, enclosing: "enclosing_stream",
        }
        (Context, "php_stream_context") { notifier, options, resource: "res" }
        whole (Notifier, "php_stream_notifier") { notify: "func", destroy: "dtor", data: "ptr", mask, progress }
        whole (chains::FilterChain, "php_stream_filter_chain") { head, tail, stream }
        whole (mapping::MappedRange, "php_stream_mmap_range") { offset, length, mode, mapped }
        whole (transport::TransportRequest, "php_stream_xport_param") {
            operation: "op", name: "inputs.name", name_length: "inputs.namelen", timeout: "inputs.timeout",
            target: "inputs.addr", buffer: "inputs.buf", buffer_length: "inputs.buflen", target_length: "inputs.addrlen",
            backlog: "inputs.backlog", flags: "inputs.flags", client: "outputs.client", address: "outputs.addr",
            address_length: "outputs.addrlen", address_text: "outputs.textaddr", error_text: "outputs.error_text",
            result: "outputs.returncode", error_code: "outputs.error_code",
        }
        whole (sapi::HeaderLine, "sapi_header_line") { line, length: "line_len", response_code }
        whole (request::ShutdownEntry, "php_shutdown_function_entry") { call: "fci", target: "fci_cache" }
        whole (json::JsonGlobals, "zend_json_globals") { max_depth: "encode_max_depth", last_error: "error_code" }
        whole (passwords::PasswordScheme, "php_password_algo") { name, hash, verify, needs_rehash, describe: "get_info", is_valid: "valid" }
        (numbers::RandomAlgorithm, "php_random_algo") { state_size, generate, range }
        whole (digests::WideProgress, "PHP_SHA512_CTX") { bits: "count", buffer }
        (FileFields, "spl_filesystem_object") {
            foreign: "oth", hooks: "oth_handler", folder: "path", original_path: "orig_path", name: "file_name",
            kind: "type", flags, file_class, info_class, stream: "u.dir.dirp", entry: "u.dir.entry",
        }
        whole (FileHooks, "spl_other_handler") { free: "dtor", clone }
        whole (FileGlobals, "php_file_globals") {
            chunk_size: "def_chunk_size", detects_line_endings: "auto_detect_line_endings",
            socket_timeout: "default_socket_timeout", user_agent, from_address, default_context,
        }
        whole (howdah_sockets::SocketData, "php_netstream_data_t") {
            descriptor: "socket", blocks: "is_blocked", timeout, has_timed_out: "timeout_event", size: "ownsize",
        }
        whole (sockets::CryptoRequest, "php_stream_xport_crypto_param") {
            activates: "inputs.activate", method: "inputs.method", result: "outputs.returncode", operation: "op",
        }
        whole (stacks::PointerStack, "zend_ptr_stack") { capacity: "max", elements, top: "top_element", persistent }
        whole (digests::Progress<5>, "PHP_SHA1_CTX") { bits: "count", buffer }
        whole (digests::Progress<8>, "PHP_SHA256_CTX") { bits: "count", buffer }
        whole (twins::ZoneInfo, "timelib_tzinfo") { name }
        whole (twins::Time, "timelib_time") {
            micros: "us", offset: "z", abbreviation: "tz_abbr", region: "tz_info", is_dst: "dst", timestamp: "sse",
            is_current: "sse_uptodate", is_local: "is_localtime", zone_kind: "zone_type",
        }
        whole (backend::Operations, "php_stream_ops") { write, read, close, flush, label, seek, cast, status: "stat", set_option }
        whole (wrapper::ZendWrapper, "php_stream_wrapper") { is_remote: "is_url" }
        whole (wrapper::WrapperOperations, "php_stream_wrapper_ops") {
            status: "url_stat", open_directory: "dir_opener", label, unlink, rename, make_directory: "stream_mkdir",
            remove_directory: "stream_rmdir", change: "stream_metadata",
        }
        whole (filter::ZendFilter, "php_stream_filter") { data: "abstract", is_persistent, buffer }
        whole (filter::FilterOperations, "php_stream_filter_ops") { destroy: "dtor", label }
        whole (filter::Bucket, "php_stream_bucket") {
            next, previous: "prev", brigade, bytes: "buf", length: "buflen", owns_bytes: "own_buf", is_persistent,
            holders: "refcount",
        }
        whole (output::HandlerContext, "php_output_context") { input: "in", output: "out" }
        whole (output::Buffer, "php_output_buffer") { size, used }
        whole (input::PostEntry, "sapi_post_entry") { handler: "post_handler" }
        whole (howdah_abi::encodings::Encodings, "zend_multibyte_functions") {
            fetch: "encoding_fetcher", name_of: "encoding_name_getter", suits_the_lexer: "lexer_compatibility_checker",
            detect: "encoding_detector", convert: "encoding_converter", parse_list: "encoding_list_parser",
            internal_encoding: "internal_encoding_getter", set_internal_encoding: "internal_encoding_setter",
        }
        whole (howdah_abi::urls::Url, "php_url") { scheme, user, pass, host, port, path, query, fragment }
        whole (howdah_abi::algorithms::Operations, "php_hash_ops") {
            start: "hash_init", update: "hash_update", finish: "hash_final", copy: "hash_copy", digest_size, block_size,
            context_size,
        }
        whole (howdah_abi::session::SessionModule, "ps_module") {
            open: "s_open", close: "s_close", read: "s_read", write: "s_write", destroy: "s_destroy", collect: "s_gc",
            create_id: "s_create_sid", validate_id: "s_validate_sid", update_timestamp: "s_update_timestamp",
        }
        whole (libxml::nodes::NodeLink, "php_libxml_node_ptr") { holders: "refcount", object: "_private" }
        whole (libxml::nodes::DocumentLink, "php_libxml_ref_obj") { holders: "refcount", options: "doc_props" }
        (libxml::nodes::DocumentOptions, "libxml_doc_props") { class_map: "classmap" }
        (libxml::nodes::NodeObject, "php_libxml_node_object") { node, document }
    }
    let mirrors = [
        ("php_core_globals", globals::CORE_MIRRORS),
        ("sapi_globals_struct", globals::SAPI_MIRRORS),
        ("php_basic_globals", globals::BASIC_MIRRORS),
        ("php_file_globals", globals::FILE_MIRRORS),
    ];
    for (structure, mirrors) in mirrors {
        mirrors
            .iter()
            .for_each(|(field, offset, ..)| claims.add(format!("offsetof({structure}, {field})"), *offset as i64));
    }
    claims.add_room("php_ps_globals", size_of_val(&globals::ps_globals));
    constants! { claims;
        "ZEND_STR_LAST_KNOWN" = howdah_zend::known_strings().count(),
        "sizeof(php_stream_dirent)" = globals::DIRECTORY_ENTRY_SIZE,
        "offsetof(php_timezone_obj, std)" = size_of::<CFields>(),
        "offsetof(php_timezone_obj, type)" = 4,
        "offsetof(php_timezone_obj, tzi.z.abbr)" = 16,
        "offsetof(php_timezone_obj, tzi.z.dst)" = 24,
        "offsetof(php_date_obj, std)" = size_of::<usize>(),
        "PHP_STREAM_OPTION_BLOCKING" = option::BLOCKING,
        "PHP_STREAM_OPTION_READ_BUFFER" = option::READ_BUFFER,
        "PHP_STREAM_OPTION_WRITE_BUFFER" = option::WRITE_BUFFER,
        "PHP_STREAM_OPTION_READ_TIMEOUT" = option::READ_TIMEOUT,
        "PHP_STREAM_OPTION_SET_CHUNK_SIZE" = option::CHUNK_SIZE,
        "PHP_STREAM_OPTION_LOCKING" = option::LOCKING,
        "PHP_STREAM_OPTION_CRYPTO_API" = option::CRYPTO,
        "PHP_STREAM_OPTION_TRUNCATE_API" = option::TRUNCATE,
        "PHP_STREAM_OPTION_META_DATA_API" = option::METADATA,
        "PHP_STREAM_OPTION_CHECK_LIVENESS" = option::CHECK_LIVENESS,
        "PHP_STREAM_OPTION_SYNC_API" = option::SYNC,
        "sizeof(zend_compiler_globals)" = size_of_val(&globals::compiler_globals),
        "offsetof(zend_compiler_globals, function_table)" = globals::FUNCTION_TABLE,
        "offsetof(zend_compiler_globals, class_table)" = globals::CLASS_TABLE,
        "sizeof(php_core_globals)" = size_of_val(&globals::core_globals),
        "sizeof(php_basic_globals)" = size_of_val(&globals::basic_globals),
        "sizeof(sapi_globals_struct)" = size_of_val(&globals::sapi_globals),
        "sizeof(sapi_module_struct)" = size_of_val(&globals::sapi_module),
        "sizeof(zend_signal_globals_t)" = size_of_val(&globals::zend_signal_globals),
        "offsetof(sapi_module_struct, phpinfo_as_text)" = globals::INFO_AS_TEXT,
        "offsetof(sapi_module_struct, treat_data)" = globals::TREAT_DATA,
        "offsetof(sapi_module_struct, input_filter)" = globals::INPUT_FILTER,
        "offsetof(sapi_globals_struct, sapi_headers.send_default_content_type)" = globals::SEND_DEFAULT_CONTENT_TYPE,
        "offsetof(sapi_globals_struct, sapi_headers.mimetype)" = globals::CONTENT_TYPE,
        "offsetof(spl_filesystem_object, std)" = spl::FILE_OBJECT_OFFSET,
        "offsetof(php_ps_globals, session_status)" = globals::SESSION_STATUS,
        "offsetof(php_core_globals, http_globals)" = globals::HTTP_GLOBALS,
        "offsetof(php_core_globals, modules_activated)" = globals::MODULES_ACTIVATED,
        "PHP_STREAM_OPTION_XPORT_API" = option::TRANSPORT,
        "PHP_STREAM_OPTION_MMAP_API" = option::MAP,
        "offsetof(php_stream, readfilters)" = std::mem::offset_of!(Stream, filter_chains),
        "offsetof(sapi_globals_struct, request_info.request_method)" = globals::sapi_fields::METHOD,
        "offsetof(sapi_globals_struct, request_info.query_string)" = globals::sapi_fields::QUERY_STRING,
        "offsetof(sapi_globals_struct, request_info.cookie_data)" = globals::sapi_fields::COOKIES,
        "offsetof(sapi_globals_struct, request_info.request_uri)" = globals::sapi_fields::REQUEST_URI,
        "offsetof(sapi_globals_struct, request_info.headers_only)" = globals::sapi_fields::HEADERS_ONLY,
        "offsetof(sapi_globals_struct, request_info.content_length)" = globals::sapi_fields::CONTENT_LENGTH,
        "offsetof(sapi_globals_struct, request_info.path_translated)" = globals::sapi_fields::PATH_TRANSLATED,
        "offsetof(sapi_globals_struct, request_info.request_body)" = globals::sapi_fields::REQUEST_BODY,
        "offsetof(sapi_globals_struct, request_info.content_type)" = globals::sapi_fields::REQUEST_TYPE,
        "offsetof(sapi_globals_struct, request_info.post_entry)" = globals::sapi_fields::POST_ENTRY,
        "offsetof(sapi_globals_struct, request_info.content_type_dup)" = globals::sapi_fields::REQUEST_TYPE_COPY,
        "offsetof(sapi_globals_struct, request_info.argc)" = globals::sapi_fields::ARGC,
        "offsetof(sapi_globals_struct, request_info.argv)" = globals::sapi_fields::ARGV,
        "offsetof(sapi_globals_struct, request_info.proto_num)" = globals::sapi_fields::PROTOCOL,
        "offsetof(sapi_globals_struct, sapi_headers.http_response_code)" = globals::sapi_fields::RESPONSE_CODE,
        "offsetof(sapi_globals_struct, read_post_bytes)" = globals::sapi_fields::READ_POST_BYTES,
        "offsetof(sapi_globals_struct, post_read)" = globals::sapi_fields::POST_READ,
        "offsetof(sapi_globals_struct, headers_sent)" = globals::sapi_fields::HEADERS_SENT,
        "offsetof(sapi_globals_struct, global_stat)" = globals::sapi_fields::SCRIPT_STATUS,
        "offsetof(sapi_globals_struct, known_post_content_types)" = globals::sapi_fields::POST_TYPES,
        "offsetof(sapi_module_struct, flush)" = globals::sapi_callbacks::FLUSH,
        "offsetof(sapi_module_struct, get_stat)" = globals::sapi_callbacks::GET_STAT,
        "offsetof(sapi_module_struct, getenv)" = globals::sapi_callbacks::GETENV,
        "offsetof(sapi_module_struct, read_post)" = globals::sapi_callbacks::READ_POST,
        "offsetof(sapi_module_struct, terminate_process)" = globals::sapi_callbacks::TERMINATE_PROCESS,
        "offsetof(sapi_module_struct, default_post_reader)" = globals::sapi_callbacks::DEFAULT_POST_READER,
        "offsetof(sapi_module_struct, get_fd)" = globals::sapi_callbacks::GET_FD,
        "offsetof(sapi_module_struct, force_http_10)" = globals::sapi_callbacks::FORCE_HTTP_10,
        "offsetof(sapi_module_struct, get_target_uid)" = globals::sapi_callbacks::GET_TARGET_UID,
        "offsetof(sapi_module_struct, get_target_gid)" = globals::sapi_callbacks::GET_TARGET_GID,
        "offsetof(sapi_module_struct, input_filter_init)" = globals::sapi_callbacks::INPUT_FILTER_INIT,
        "offsetof(php_basic_globals, CurrentStatFile)" = globals::CACHED_STATUS_NAMES,
        "offsetof(php_basic_globals, CurrentLStatFile)" = globals::CACHED_STATUS_NAMES + 8,
        "offsetof(php_basic_globals, serialize_lock)" = globals::SERIALIZE_LOCK,
        "offsetof(php_ps_globals, http_session_vars)" = globals::SESSION_VARIABLES,
    }
}
