//! Reading an extension's file without running any of it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_abi::module::BUILD_ID;
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY};
use object::LittleEndian as Little;
use object::elf::{DT_NEEDED, DT_RPATH, DT_RUNPATH, EM_X86_64, ET_DYN, FileHeader64, SHT_DYNSYM, STB_WEAK};
use object::read::elf::{Dyn, FileHeader, ProgramHeader, Sym};

use crate::Refusal;

/// Libraries that `php` links, and that extensions therefore use without naming them: by a prefix of their symbols.
const IMPLICIT_LIBRARIES: [(&[&str], &str); 5] = [
    (&["pcre2_"], "libpcre2-8.so.0"),
    (&["xml", "html", "__xml"], "libxml2.so.2"),
    (&["EVP_", "RSA_", "PEM_", "BIO_", "SHA", "OPENSSL_"], "libcrypto.so.3"),
    (&["SSL_", "TLS_"], "libssl.so.3"),
    (&["compress", "uncompress", "inflate", "deflate", "crc32"], "libz.so.1"),
];

/// What a file says about itself.
pub struct Image {
    /// The symbols that something else must define.
    pub imports: Vec<String>,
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

impl Image {
    pub fn read(path: &Path) -> Result<Self, Refusal> {
        if !path.metadata().map_err(Refusal::Unreadable)?.is_file() {
            return Err(Refusal::NotALibrary);
        }
        let folder = path.with_file_name(".");
        Self::parse(&std::fs::read(path).map_err(Refusal::Unreadable)?, &folder).ok_or(Refusal::NotALibrary)
    }

    fn parse(bytes: &[u8], own_folder: &Path) -> Option<Self> {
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
        let library_folders = search_path.map(|list| folders_in(list, own_folder)).unwrap_or_default();
        let constants = sections
            .section_by_name(Little, b".rodata")
            .and_then(|(_, section)| object::read::elf::SectionHeader::data(section, Little, bytes).ok());
        Some(Self { imports, exports, libraries, library_folders, build_id: find_build_id(constants.unwrap_or(bytes)) })
    }

    /// Refuses a file that is no extension of this PHP.
    pub fn check_kind(&self) -> Result<(), Refusal> {
        let exports = |wanted: &str| self.exports.iter().any(|name| name == wanted);
        match &self.build_id {
            _ if exports("zend_extension_entry") => Err(Refusal::EngineExtension),
            _ if !exports("get_module") => Err(Refusal::NotAnExtension),
            Some(other) if other != BUILD_ID => Err(Refusal::OtherPhp { build_id: other.clone() }),
            _ => Ok(()),
        }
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
    /// those that fail are tried again for as long as any other opens.
    fn open_libraries(&self) -> Result<Vec<Library>, Refusal> {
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
        let mut libraries = self.open_libraries()?;
        libraries.push(Library::this());
        // SAFETY: the symbols are only looked for, never used.
        let defines = |library: &Library, name: &str| unsafe { library.get::<*const ()>(name.as_bytes()) }.is_ok();
        let is_defined = |name: &str| libraries.iter().any(|library| defines(library, name));
        let missing = self.imports.iter().filter(|name| !is_defined(name)).cloned().collect();
        std::mem::forget(libraries);
        Ok(missing)
    }
}

/// The extensions beside `path` that define some of its missing symbols, as dom does for xsl.
pub(crate) fn providers(path: &Path, missing: &[String]) -> impl Iterator<Item = (PathBuf, Image)> {
    // An extension's exports start with its name, or with `php_` and its name.
    let names: std::collections::BTreeSet<_> =
        missing.iter().filter_map(|name| name.trim_start_matches("php_").split('_').next()).collect();
    let siblings = names.into_iter().map(|name| path.with_file_name(name).with_added_extension("so"));
    let images = siblings.filter_map(|sibling| Image::read(&sibling).ok().map(|image| (sibling, image)));
    images.filter(|(_, image)| image.exports.iter().any(|name| missing.contains(name)))
}
