//! Reading an extension's file without running any of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_abi::module::BUILD_ID;
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};
use object::LittleEndian as Little;
use object::elf::{
    DT_NEEDED, DT_RPATH, DT_RUNPATH, EM_X86_64, ET_DYN, FileHeader64, R_X86_64_GLOB_DAT, R_X86_64_JUMP_SLOT,
    SHT_DYNSYM, STB_WEAK,
};
use object::read::elf::{Dyn, FileHeader, ProgramHeader, Rela, SectionHeader, SectionTable, Sym};

use crate::Refusal;

/// Libraries that `php` links, and that extensions therefore use without naming them: by a prefix of their symbols.
const IMPLICIT_LIBRARIES: [(&[&str], &str); 5] = [
    (&["pcre2_"], "libpcre2-8.so.0"),
    (&["xml", "html", "__xml"], "libxml2.so.2"),
    (&["EVP_", "RSA_", "PEM_", "BIO_", "SHA", "OPENSSL_"], "libcrypto.so.3"),
    (&["SSL_", "TLS_"], "libssl.so.3"),
    (&["compress", "uncompress", "inflate", "deflate", "crc32"], "libz.so.1"),
];

/// What only code that reads or rewrites Zend's opcodes has a use for.
const OPCODE_FUNCTIONS: [&str; 14] = [
    "zend_set_user_opcode_handler",
    "zend_get_user_opcode_handler",
    "zend_vm_call_opcode_handler",
    "zend_vm_set_opcode_handler",
    "zend_vm_set_opcode_handler_ex",
    "zend_serialize_opcode_handler",
    "zend_deserialize_opcode_handler",
    "zend_get_opcode_handler_func",
    "zend_get_opcode_flags",
    "zend_get_zval_ptr",
    "zend_build_cfg",
    "zend_optimize_script",
    "zend_dump_op_array",
    "pass_two",
];

/// What a file says about itself.
pub struct Image {
    /// The symbols that something else must define.
    pub imports: Vec<String>,
    path: PathBuf,
    pub exports: Vec<String>,
    /// The shared libraries that it names.
    pub libraries: Vec<String>,
    /// The folders in which it asks the dynamic linker to look for those: its `RUNPATH`, or else its `RPATH`.
    library_folders: Vec<PathBuf>,
    /// The PHP that it was built for, as in `API20220829,NTS`.
    pub build_id: Option<String>,
}

fn find_build_id(bytes: &[u8]) -> Option<String> {
    let is_id = |text: &&[u8]| text.len() > 12 && text.starts_with(b"API20") && text[11] == b',';
    let id = bytes.split(|byte| !byte.is_ascii_graphic()).find(is_id)?;
    Some(String::from_utf8_lossy(id).into())
}

/// The folders of a search path, in which `$ORIGIN` stands for the folder of the file that has it.
fn folders_in(list: &[u8], origin: &Path) -> Vec<PathBuf> {
    let folder = |entry: &[u8]| match entry.strip_prefix(b"$ORIGIN").or(entry.strip_prefix(b"${ORIGIN}")) {
        Some(rest) => OsStr::from_bytes(&[origin.as_os_str().as_bytes(), rest].concat()).into(),
        None => OsStr::from_bytes(entry).into(),
    };
    list.split(|&byte| byte == b':').map(folder).collect()
}

/// The imports that are called through the file's table of addresses, and whose address is in none of its data.
fn called_imports(sections: &SectionTable<'_, FileHeader64<Little>>, bytes: &[u8]) -> Option<Vec<String>> {
    let symbols = sections.symbols(Little, bytes, SHT_DYNSYM).ok()?;
    let (mut called, mut stored, mut in_table) = (BTreeSet::new(), BTreeSet::new(), BTreeMap::new());
    for section in sections.iter() {
        for relocation in section.rela(Little, bytes).ok()?.map_or(&[][..], |(relocations, _)| relocations) {
            let symbol = relocation.r_sym(Little, false);
            match relocation.r_type(Little, false) {
                R_X86_64_JUMP_SLOT => _ = called.insert(symbol),
                R_X86_64_GLOB_DAT => _ = in_table.insert(relocation.r_offset(Little), symbol),
                _ => _ = stored.insert(symbol),
            }
        }
    }
    // Code without a procedure linkage table, as Rust's is, has `call [rip + distance]` or such a `jmp`.
    for name in [&b".text"[..], b".plt.got"] {
        let Some((_, section)) = sections.section_by_name(Little, name) else { continue };
        for (position, window) in section.data(Little, bytes).ok()?.windows(6).enumerate() {
            if let &[0xff, 0x15 | 0x25, a, b, c, d] = window {
                let next = section.sh_addr(Little).wrapping_add(position as u64 + 6);
                called.extend(in_table.get(&next.wrapping_add_signed(i32::from_le_bytes([a, b, c, d]).into())));
            }
        }
    }
    let name_of = |&index: &u32| symbols.symbol_name(Little, symbols.iter().nth(index as usize)?).ok();
    Some(called.difference(&stored).filter_map(name_of).map(|name| String::from_utf8_lossy(name).into()).collect())
}

impl Image {
    pub fn read(path: &Path) -> Result<Self, Refusal> {
        if !path.metadata().map_err(Refusal::Unreadable)?.is_file() {
            return Err(Refusal::NotALibrary);
        }
        Self::parse(&std::fs::read(path).map_err(Refusal::Unreadable)?, path).ok_or(Refusal::NotALibrary)
    }

    fn parse(bytes: &[u8], path: &Path) -> Option<Self> {
        let header = FileHeader64::<Little>::parse(bytes).ok()?;
        // The dynamic linker would map a file that has been cut short, and the process would die on touching its end.
        let is_whole = header.program_headers(Little, bytes).ok()?.iter().all(|part| part.data(Little, bytes).is_ok());
        if !is_whole || header.e_type(Little) != ET_DYN || header.e_machine(Little) != EM_X86_64 {
            return None;
        }
        let sections = header.sections(Little, bytes).ok()?;
        let symbols = sections.symbols(Little, bytes, SHT_DYNSYM).ok()?;
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (mut imports, mut exports) = (Vec::new(), Vec::new());
        for symbol in symbols.iter().skip(1) {
            let name = text(symbols.symbol_name(Little, symbol).ok()?);
            if !symbol.is_undefined(Little) {
                exports.push(name);
            } else if symbol.st_bind() != STB_WEAK {
                imports.push(name);
            }
        }
        imports.sort();
        let (entries, _) = sections.dynamic(Little, bytes).ok()??;
        let strings_of = |tag| {
            let tagged = entries.iter().filter(move |entry| entry.tag(Little) == tag);
            tagged.filter_map(|entry| entry.string(Little, symbols.strings()).ok())
        };
        let libraries = strings_of(DT_NEEDED).map(text).collect();
        let search_path = strings_of(DT_RUNPATH).chain(strings_of(DT_RPATH)).next();
        let library_folders = search_path.map(|list| folders_in(list, &path.with_file_name("."))).unwrap_or_default();
        let constants =
            sections.section_by_name(Little, b".rodata").and_then(|(_, section)| section.data(Little, bytes).ok());
        Some(Self {
            path: path.into(),
            imports,
            exports,
            libraries,
            library_folders,
            build_id: find_build_id(constants.unwrap_or(bytes)),
        })
    }

    fn has_export(&self, wanted: &str) -> bool {
        self.exports.iter().any(|name| name == wanted)
    }

    pub fn is_engine_extension(&self) -> bool {
        self.has_export("zend_extension_entry")
    }

    /// Refuses a file that reads or rewrites opcodes.
    pub fn check_opcodes(&self) -> Result<(), Refusal> {
        match OPCODE_FUNCTIONS.into_iter().find(|function| self.imports.iter().any(|name| name == function)) {
            Some(function) => Err(Refusal::Opcodes {
                is_engine_extension: self.is_engine_extension(),
                evidence: format!("imports {function}"),
            }),
            None => Ok(()),
        }
    }

    /// Refuses a file that is no ordinary extension of this PHP.
    pub fn check_kind(&self) -> Result<(), Refusal> {
        self.check_opcodes()?;
        match &self.build_id {
            _ if !self.has_export("get_module") && self.is_engine_extension() => Err(Refusal::EngineExtension),
            _ if !self.has_export("get_module") => Err(Refusal::NotAnExtension),
            Some(other) if other != BUILD_ID => Err(Refusal::OtherPhp { build_id: other.clone() }),
            _ => Ok(()),
        }
    }

    /// Whether the file only calls these imports, which then need not exist until it does.
    pub(crate) fn only_calls(&self, imports: &[String]) -> bool {
        let called = std::fs::read(&self.path).ok().and_then(|bytes| {
            let sections = FileHeader64::<Little>::parse(&*bytes).ok()?.sections(Little, &*bytes).ok()?;
            called_imports(&sections, &bytes)
        });
        called.is_some_and(|called| imports.iter().all(|name| called.contains(name)))
    }

    /// Loads, for all to see, the libraries that the file uses without naming them.
    pub(crate) fn open_implicit_libraries(&self) {
        for (prefixes, library) in IMPLICIT_LIBRARIES {
            let is_used = self.imports.iter().any(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)));
            if is_used && !self.libraries.iter().any(|named| named == library) {
                // SAFETY: these are system libraries that any program may load.
                std::mem::forget(unsafe { Library::open(Some(library), RTLD_LAZY | RTLD_GLOBAL) });
            }
        }
    }

    /// The missing symbols of the file at `path` that no extension beside it defines either.
    pub fn lacking_beside(&self, path: &Path) -> Result<Vec<String>, Refusal> {
        let mut missing = self.missing_symbols()?;
        let provided: Vec<String> = providers(path, &missing).flat_map(|(_, image)| image.exports).collect();
        missing.retain(|name| !provided.contains(name));
        Ok(missing)
    }

    /// Opens the libraries that the file names. One may need another that only the file's search path leads to, so
    /// those that fail are tried again for as long as any other opens. The exports of one that cannot be opened by itself go in `unopened`.
    fn open_libraries(&self, unopened: &mut Vec<String>) -> Result<Vec<Library>, Refusal> {
        let (mut opened, mut waiting) = (Vec::new(), self.libraries.clone());
        loop {
            let (count, mut failure) = (opened.len(), None);
            waiting.retain(|name| {
                let file = self.library_folders.iter().map(|folder| folder.join(name)).find(|file| file.is_file());
                // SAFETY: loading the extension would load this library too.
                match unsafe { Library::open(Some(file.unwrap_or(name.into())), RTLD_LAZY) } {
                    Ok(library) => {
                        opened.push(library);
                        false
                    }
                    // It may use what the extension defines, as imap's does. Only loading them together will tell.
                    Err(error)
                        if self.exports.iter().any(|name| error.to_string().ends_with(&format!("symbol: {name}"))) =>
                    {
                        let file = error.to_string().split(": ").next().map(|file| Self::read(file.as_ref()));
                        unopened.extend(file.into_iter().flatten().flat_map(|image| image.exports));
                        false
                    }
                    Err(error) => {
                        failure = Some(error);
                        true
                    }
                }
            });
            match failure {
                None => return Ok(opened),
                Some(error) if opened.len() == count => return Err(Refusal::Linker(error.to_string())),
                Some(_) => {}
            }
        }
    }

    /// The imports that neither this process nor the file's own libraries define.
    pub fn missing_symbols(&self) -> Result<Vec<String>, Refusal> {
        self.open_implicit_libraries();
        let mut unopened = Vec::new();
        let mut libraries = self.open_libraries(&mut unopened)?;
        libraries.push(Library::this());
        // SAFETY: the symbols are only looked for, never used.
        let defines = |library: &Library, name: &str| unsafe { library.get::<*const ()>(name.as_bytes()) }.is_ok();
        let is_defined = |name: &str| libraries.iter().any(|library| defines(library, name));
        let missing =
            self.imports.iter().filter(|name| !is_defined(name) && !unopened.contains(name)).cloned().collect();
        std::mem::forget(libraries);
        Ok(missing)
    }
}

/// The extensions beside `path` that define some of its missing symbols, as dom does for xsl.
pub(crate) fn providers(path: &Path, missing: &[String]) -> impl Iterator<Item = (PathBuf, Image)> {
    // An extension's exports start with its name, or with `php_` and its name. Otherwise the file names it as a dependency.
    let mut names: BTreeSet<&[u8]> = missing
        .iter()
        .filter_map(|name| name.trim_start_matches("php_").split('_').next())
        .map(str::as_bytes)
        .collect();
    let bytes = if missing.is_empty() { Vec::new() } else { std::fs::read(path).unwrap_or_default() };
    let texts = bytes.split(|&byte| byte == 0).filter(|text| (2..32).contains(&text.len())).collect::<BTreeSet<_>>();
    let folder = path.with_file_name(".").read_dir().into_iter().flatten().flatten();
    let stems: Vec<_> =
        folder.filter_map(|file| Some(file.file_name().as_bytes().strip_suffix(b".so")?.to_vec())).collect();
    names.extend(stems.iter().map(Vec::as_slice).filter(|stem| texts.contains(stem)));
    let beside = |name| path.with_file_name(OsStr::from_bytes(name)).with_added_extension("so");
    let siblings = names.into_iter().map(beside).collect::<Vec<_>>().into_iter();
    let images = siblings.filter_map(|sibling| Image::read(&sibling).ok().map(|image| (sibling, image)));
    images.filter(|(_, image)| image.exports.iter().any(|name| missing.contains(name)))
}
