//! The numbers that extensions have compiled in.

use howdah_abi::module::{API_NUMBER, Dependency};
use howdah_runtime::bytecode::{Access, flags, type_bits};
use howdah_runtime::zend::*;
use howdah_runtime::{Property, Tag, constants, ini};
use howdah_streams::filter::{Flush, Verdict};
use howdah_streams::wrapper::options;

use crate::headers::Claims;

pub fn claim(claims: &mut Claims) {
    crate::headers::constants! { claims;
        "ZEND_MODULE_API_NO" = API_NUMBER, "SUCCESS" = SUCCESS, "FAILURE" = FAILURE,
        "MODULE_DEP_REQUIRED" = Dependency::REQUIRED, "MODULE_DEP_CONFLICTS" = Dependency::CONFLICTS,
        "MODULE_DEP_OPTIONAL" = Dependency::OPTIONAL,

        "IS_UNDEF" = Tag::Undefined, "IS_NULL" = Tag::Null, "IS_FALSE" = Tag::False, "IS_TRUE" = Tag::True,
        "IS_LONG" = Tag::Int, "IS_DOUBLE" = Tag::Float, "IS_STRING" = Tag::Str, "IS_ARRAY" = Tag::Array,
        "IS_OBJECT" = Tag::Object, "IS_RESOURCE" = Tag::Resource, "IS_REFERENCE" = Tag::Reference,
        "IS_CONSTANT_AST" = Tag::Deferred, "IS_INDIRECT" = Tag::Indirect, "IS_PTR" = Tag::Pointer,
        "IS_ALIAS_PTR" = Tag::AliasPointer, "_IS_ERROR" = Tag::Error, "_IS_BOOL" = cast_target::BOOL,
        "_IS_NUMBER" = cast_target::NUMBER, "IS_PROP_UNINIT" = Property::UNINITIALIZED,

        "GC_NOT_COLLECTABLE" = gc_flags::NOT_COLLECTABLE, "GC_PROTECTED" = gc_flags::PROTECTED,
        "GC_IMMUTABLE" = gc_flags::IMMUTABLE, "GC_PERSISTENT" = gc_flags::PERSISTENT,
        "IS_STR_PERMANENT" = gc_flags::PERMANENT, "IS_OBJ_WEAKLY_REFERENCED" = gc_flags::WEAKLY_REFERENCED,
        "IS_OBJ_DESTRUCTOR_CALLED" = gc_flags::DESTRUCTOR_CALLED, "IS_OBJ_FREE_CALLED" = gc_flags::FREE_CALLED,
        "GC_INFO_SHIFT" = gc_flags::COLLECTOR_SHIFT,

        "HASH_FLAG_PACKED" = table_flags::PACKED, "HASH_FLAG_UNINITIALIZED" = table_flags::UNINITIALIZED,
        "HASH_FLAG_STATIC_KEYS" = table_flags::STATIC_KEYS, "HASH_FLAG_HAS_EMPTY_IND" = table_flags::HAS_EMPTY_INDIRECT,

        "ZEND_ACC_PUBLIC" = flags::PUBLIC, "ZEND_ACC_PROTECTED" = flags::PROTECTED, "ZEND_ACC_PRIVATE" = flags::PRIVATE,
        "ZEND_ACC_STATIC" = flags::STATIC, "ZEND_ACC_FINAL" = flags::FINAL, "ZEND_ACC_ABSTRACT" = flags::ABSTRACT,
        "ZEND_ACC_READONLY" = flags::READONLY, "ZEND_ACC_PROMOTED" = flags::PROMOTED,
        "ZEND_CLASS_CONST_IS_CASE" = flags::ENUM_CASE,

        "ZEND_ACC_INTERFACE" = class_flags::INTERFACE, "ZEND_ACC_TRAIT" = class_flags::TRAIT,
        "ZEND_ACC_IMMUTABLE" = class_flags::IMMUTABLE,
        "ZEND_ACC_ANON_CLASS" = class_flags::ANONYMOUS, "ZEND_ACC_ENUM" = class_flags::ENUM,
        "ZEND_ACC_LINKED" = class_flags::LINKED, "ZEND_ACC_IMPLICIT_ABSTRACT_CLASS" = class_flags::IMPLICIT_ABSTRACT,
        "ZEND_ACC_HAS_TYPE_HINTS" = class_flags::HAS_TYPE_HINTS,
        "ZEND_ACC_CONSTANTS_UPDATED" = class_flags::CONSTANTS_UPDATED,
        "ZEND_ACC_NO_DYNAMIC_PROPERTIES" = class_flags::NO_DYNAMIC_PROPERTIES,
        "ZEND_ACC_ALLOW_DYNAMIC_PROPERTIES" = class_flags::ALLOW_DYNAMIC_PROPERTIES,
        "ZEND_ACC_READONLY_CLASS" = class_flags::READONLY_CLASS,
        "ZEND_ACC_NOT_SERIALIZABLE" = class_flags::NOT_SERIALIZABLE,
        "ZEND_ACC_RESOLVED_PARENT" = class_flags::RESOLVED_PARENT,
        "ZEND_ACC_RESOLVED_INTERFACES" = class_flags::RESOLVED_INTERFACES,
        "ZEND_ACC_NEARLY_LINKED" = class_flags::NEARLY_LINKED,

        "ZEND_ACC_CHANGED" = function_flags::CHANGED, "ZEND_ACC_DEPRECATED" = function_flags::DEPRECATED,
        "ZEND_ACC_RETURN_REFERENCE" = function_flags::RETURNS_REFERENCE,
        "ZEND_ACC_HAS_RETURN_TYPE" = function_flags::HAS_RETURN_TYPE, "ZEND_ACC_VARIADIC" = function_flags::VARIADIC,
        "ZEND_ACC_USES_THIS" = function_flags::USES_THIS, "ZEND_ACC_CALL_VIA_TRAMPOLINE" = function_flags::TRAMPOLINE,
        "ZEND_ACC_NEVER_CACHE" = function_flags::NEVER_CACHE, "ZEND_ACC_TRAIT_CLONE" = function_flags::TRAIT_CLONE,
        "ZEND_ACC_CTOR" = function_flags::CONSTRUCTOR, "ZEND_ACC_CLOSURE" = function_flags::CLOSURE,
        "ZEND_ACC_FAKE_CLOSURE" = function_flags::FAKE_CLOSURE, "ZEND_ACC_GENERATOR" = function_flags::GENERATOR,
        "ZEND_ACC_USER_ARG_INFO" = function_flags::USER_ARG_INFO, "ZEND_ACC_STRICT_TYPES" = function_flags::STRICT_TYPES,

        "ZEND_CALL_HAS_THIS" = call_flags::HAS_THIS, "ZEND_CALL_CODE" = call_flags::CODE, "ZEND_CALL_TOP" = call_flags::TOP,
        "ZEND_CALL_FREE_EXTRA_ARGS" = call_flags::EXTRA_ARGUMENTS,
        "ZEND_CALL_HAS_SYMBOL_TABLE" = call_flags::HAS_SYMBOL_TABLE, "ZEND_CALL_RELEASE_THIS" = call_flags::RELEASE_THIS,
        "ZEND_CALL_CLOSURE" = call_flags::CLOSURE, "ZEND_CALL_GENERATOR" = call_flags::GENERATOR,
        "ZEND_CALL_DYNAMIC" = call_flags::DYNAMIC, "ZEND_CALL_MAY_HAVE_UNDEF" = call_flags::MAY_HAVE_UNDEFINED,
        "ZEND_CALL_HAS_EXTRA_NAMED_PARAMS" = call_flags::HAS_EXTRA_NAMED,

        "MAY_BE_NULL" = type_bits::NULL, "MAY_BE_BOOL" = type_bits::BOOL, "MAY_BE_LONG" = type_bits::INT,
        "MAY_BE_ANY" = type_bits::MIXED, "MAY_BE_CALLABLE" = type_bits::CALLABLE, "MAY_BE_VOID" = type_bits::VOID,
        "MAY_BE_STATIC" = type_bits::STATIC, "MAY_BE_NEVER" = type_bits::NEVER,
        "_ZEND_TYPE_ITERABLE_BIT" = type_bits::WRITTEN_ITERABLE, "_ZEND_TYPE_NAME_BIT" = type_flags::NAME,
        "_ZEND_TYPE_LIST_BIT" = type_flags::LIST, "_ZEND_TYPE_UNION_BIT" = type_flags::UNION,
        "_ZEND_TYPE_INTERSECTION_BIT" = type_flags::INTERSECTION, "_ZEND_IS_VARIADIC_BIT" = type_flags::VARIADIC,
        "_ZEND_IS_PROMOTED_BIT" = type_flags::PROMOTED, "_ZEND_IS_TENTATIVE_BIT" = type_flags::TENTATIVE,
        "ZEND_SEND_BY_REF << _ZEND_SEND_MODE_SHIFT" = type_flags::BY_REFERENCE,
        "ZEND_SEND_PREFER_REF << _ZEND_SEND_MODE_SHIFT" = type_flags::PREFER_REFERENCE,

        "BP_VAR_R" = Access::Read, "BP_VAR_W" = Access::Write, "BP_VAR_RW" = Access::ReadWrite,
        "BP_VAR_IS" = Access::Quiet, "BP_VAR_UNSET" = Access::Unset,
        "ZEND_PROPERTY_ISSET" = property_check::ISSET, "ZEND_PROPERTY_NOT_EMPTY" = property_check::NOT_EMPTY,
        "ZEND_PROPERTY_EXISTS" = property_check::EXISTS,
        "ZEND_PROP_PURPOSE_DEBUG" = PropertiesFor::Debug, "ZEND_PROP_PURPOSE_ARRAY_CAST" = PropertiesFor::ArrayCast,
        "ZEND_PROP_PURPOSE_SERIALIZE" = PropertiesFor::Serialize,
        "ZEND_PROP_PURPOSE_VAR_EXPORT" = PropertiesFor::VarExport, "ZEND_PROP_PURPOSE_JSON" = PropertiesFor::Json,

        "CONST_PERSISTENT" = constants::PERSISTENT, "CONST_DEPRECATED" = constants::DEPRECATED,
        "PHP_USER_CONSTANT" = constants::USER_MODULE,
        "ZEND_INI_USER" = ini::access::USER, "ZEND_INI_PERDIR" = ini::access::PERDIR,
        "ZEND_INI_SYSTEM" = ini::access::SYSTEM, "ZEND_INI_STAGE_STARTUP" = ini::Stage::Startup,
        "ZEND_INI_STAGE_DEACTIVATE" = ini::Stage::Deactivate, "ZEND_INI_STAGE_RUNTIME" = ini::Stage::Runtime,

        "PHP_STREAM_FLAG_NO_SEEK" = howdah_streams::flags::NO_SEEK,
        "PHP_STREAM_FLAG_NO_BUFFER" = howdah_streams::flags::NO_BUFFER,
        "PHP_STREAM_FLAG_IS_DIR" = howdah_streams::flags::IS_DIRECTORY,
        "PHP_STREAM_FLAG_NO_FCLOSE" = howdah_streams::flags::NO_FCLOSE,
        "USE_PATH" = options::USE_PATH, "REPORT_ERRORS" = options::REPORT_ERRORS,
        "STREAM_OPEN_FOR_INCLUDE" = options::FOR_INCLUDE, "PSFS_ERR_FATAL" = Verdict::Fatal,
        "PSFS_FEED_ME" = Verdict::FeedMe, "PSFS_PASS_ON" = Verdict::PassOn, "PSFS_FLAG_FLUSH_INC" = Flush::Pending,
        "PSFS_FLAG_FLUSH_CLOSE" = Flush::Closing,
    }
}
