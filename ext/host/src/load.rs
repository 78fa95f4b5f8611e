//! From a name or a path to a module that has started, with those that it needs.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_abi::module::{API_NUMBER, BUILD_ID, Dependency, ModuleEntry};
use howdah_runtime::{Global, ini, request};
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};

use crate::image::{Image, providers};
use crate::{Refusal, absent, lifecycle};

/// The files whose dependencies are being loaded, which a circle of dependencies would come back to.
static WAITING: Global<RefCell<Vec<PathBuf>>> = Global::new(RefCell::new(Vec::new()));

/// The folder that `extension_dir` names.
pub fn default_folder() -> PathBuf {
    OsStr::from_bytes(&ini::text("extension_dir")).into()
}

/// The file of an extension. A name without a slash is looked for in `folder`, with and without `.so`.
pub fn locate(name: &OsStr, folder: &Path) -> Result<PathBuf, Refusal> {
    let tried = match name.as_bytes() {
        path if path.contains(&b'/') => vec![name.into()],
        file if file.ends_with(b".so") => vec![folder.join(name)],
        _ => vec![folder.join(name), folder.join(name).with_added_extension("so")],
    };
    tried.iter().find(|path| path.exists()).cloned().ok_or(Refusal::NotFound { tried })
}

/// Says what becomes of a file that calls functions which Howdah lacks: `warn`, `ignore` or `refuse`.
pub const MISSING_SETTING: &str = "howdah.ext_missing";
/// How the warning about such a file starts.
pub const MISSING_WARNING: &str = "howdah: warning: the extension ";

/// Has the dynamic linker load a file that has been checked, after the extensions beside it whose symbols it uses.
pub(crate) fn link(path: &Path, image: &Image) -> Result<Library, Refusal> {
    // SAFETY: the user has asked for this code to be run, and it has been checked to be an extension of this PHP.
    let open = || unsafe { Library::open(Some(path), RTLD_NOW | RTLD_GLOBAL) };
    image.open_implicit_libraries();
    if image.imports.iter().any(|name| name.starts_with("php_libxml_") || name.starts_with("xml")) {
        howdah_abi::libxml::start();
    }
    if let Ok(library) = open() {
        return Ok(library);
    }
    providers(path, &image.missing_symbols()?).for_each(|(provider, _)| _ = load_file(&provider));
    let (missing, policy) = (image.missing_symbols()?, ini::text(MISSING_SETTING));
    if !missing.is_empty() {
        let module = path.file_stem().and_then(|name| request::find_module(name.as_bytes()));
        if module.is_some_and(|number| crate::loaded().iter().all(|hosted| hosted.number.get() != number)) {
            return Err(Refusal::BuiltIn);
        }
        if policy == *"refuse" || !image.only_calls(&missing) {
            return Err(Refusal::MissingSymbols(missing));
        }
        absent::link(path, &missing)?;
        // It is not a diagnostic of PHP's, since php would say nothing, and the script's output is to be the same.
        if policy == *"warn" {
            let (name, plural) =
                (path.file_stem().unwrap_or_default().display(), if missing.len() == 1 { "" } else { "s" });
            let (count, list) = (missing.len(), missing.join(", "));
            eprintln!(
                "{MISSING_WARNING}{name} imports {count} function{plural} that Howdah lacks, and a call is a fatal error: {list}"
            );
        }
    }
    open().map_err(|error| Refusal::Linker(error.to_string()))
}

fn open(path: &Path) -> Result<&'static ModuleEntry, Refusal> {
    let image = Image::read(path)?;
    image.check_kind()?;
    let library = link(path, &image)?;
    // SAFETY: this is the signature of `get_module`, and the library is never unloaded.
    let get_module = unsafe { library.get::<extern "C" fn() -> Option<&'static ModuleEntry>>(b"get_module") };
    let entry = get_module.ok().and_then(|get| get()).ok_or(Refusal::NotAnExtension)?;
    let handle = library.into_raw();
    if entry.api_number != API_NUMBER {
        return Err(Refusal::OtherPhp { build_id: format!("API{}", entry.api_number) });
    } else if entry.build_id.bytes() != BUILD_ID.as_bytes() {
        return Err(Refusal::OtherPhp { build_id: entry.build_id.to_string() });
    }
    entry.handle.set(handle);
    Ok(entry)
}

/// Whether the settings ask for an extension, which should then start before one that can use it.
fn configured_file(name: &[u8]) -> Option<PathBuf> {
    let files = ini::all_configured(b"extension")
        .into_iter()
        .filter_map(|given| locate(OsStr::from_bytes(&given), &default_folder()).ok());
    files.into_iter().find(|file| file.file_stem().is_some_and(|stem| stem.as_bytes().eq_ignore_ascii_case(name)))
}

fn satisfy(dependency: &Dependency, dependent: &Path) -> Result<(), Refusal> {
    let (name, module) = (dependency.name.bytes(), dependency.name.to_string());
    match (dependency.kind, request::find_module(name), configured_file(name)) {
        (Dependency::CONFLICTS, Some(_), _) => Err(Refusal::ConflictsWith(module)),

        (Dependency::REQUIRED, None, configured) => {
            let beside = |folder: &Path| locate(OsStr::new(&module.to_lowercase()), folder);
            let file =
                configured.or_else(|| beside(dependent.parent()?).ok()).map_or_else(|| beside(&default_folder()), Ok);
            file.and_then(|file| load_file(&file))
                .map(drop)
                .map_err(|why| Refusal::Needs { module, why: Box::new(why) })
        }
        (Dependency::OPTIONAL, None, Some(file)) => load_file(&file).map(drop).or(Ok(())),
        _ => Ok(()),
    }
}

/// Starts the modules that one needs.
pub(crate) fn satisfy_all(entry: &ModuleEntry, path: &Path) -> Result<(), Refusal> {
    entry.dependencies.entries(|dependency| dependency.name).try_for_each(|dependency| satisfy(dependency, path))
}

fn load_file(path: &Path) -> Result<&'static ModuleEntry, Refusal> {
    if WAITING.borrow().iter().any(|waiting| waiting == path) {
        return Err(Refusal::Linker("their dependencies form a circle".into()));
    }
    WAITING.borrow_mut().push(path.into());
    let started = open(path).and_then(|entry| {
        if request::find_module(entry.name.bytes()).is_none() {
            satisfy_all(entry, path)?;
            lifecycle::start(entry, path)?;
        }
        Ok(entry)
    });
    WAITING.borrow_mut().pop();
    started
}

/// Loads and starts an extension. One that has started already, or whose name a built-in one has, is left as it is.
pub fn load(name: &OsStr) -> Result<&'static ModuleEntry, Refusal> {
    load_file(&locate(name, &default_folder())?)
}
