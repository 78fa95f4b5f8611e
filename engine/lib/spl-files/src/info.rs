//! `SplFileInfo`: a path, and what the file system says about it.

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::object;
use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, call};
use howdah_streams::context::ContextArg;
use howdah_streams::wrapper::{self, status_options};
use howdah_streams::{Status, Stream, paths, system};

use crate::file::{self, SplFileObject};
use crate::state::{FileState, This, uninitialized};

pub fn base_name(path: Str, suffix: &Str) -> PhpResult<Str> {
    Ok(builtin::call("basename", &[path.into(), suffix.clone().into()])?.to_str_lossy())
}

pub fn extension(path: Str) -> PhpResult<Str> {
    let name = base_name(path, &Str::default())?;
    Ok(name.iter().rposition(|&byte| byte == b'.').map(|dot| Str::new(&name[dot + 1..])).unwrap_or_default())
}

/// The class that the first argument names, which must extend `base`.
fn derived_class(name: &Str, base: &'static Class, or_null: &str) -> PhpResult<&'static Class> {
    classes::lookup(name, Autoload::Yes).filter(|class| class.is_a(base)).ok_or_else(|| {
        argument_error!(TypeError, 1, "must be a class name derived from {}{or_null}, {name} given", base.name)
    })
}

fn optional_info_class(name: Option<&Str>) -> PhpResult<Option<&'static Class>> {
    name.map(|name| derived_class(name, SplFileInfo::class(), " or null")).transpose()
}

impl FileState {
    /// A new object of a class, made by its own constructor if it has one and by `set_up` if not.
    fn derive(
        &self,
        class: &'static Class,
        base: &'static Class,
        arguments: &[Value],
        set_up: impl FnOnce(&Self) -> PhpResult<()>,
    ) -> PhpResult<Object> {
        let object = object::instantiate(class)?;
        let state = object.state::<Self>().ok_or_else(uninitialized)?;
        self.pass_classes_to(state);
        match class.method("__construct").filter(|method| !method.scope.is_some_and(|scope| scope.is(base))) {
            Some(constructor) => drop(call::call_method(constructor, &object, arguments)?),
            None => set_up(state)?,
        }
        Ok(object)
    }

    /// An `SplFileInfo` for a path.
    fn info_for(&self, path: &Str, folder: Option<Str>, class: Option<&'static Class>) -> PhpResult<Object> {
        let base = SplFileInfo::class();
        self.derive(class.or(self.info_class().get()).unwrap_or(base), base, &[path.clone().into()], |state| {
            state.set_name(path);
            if let Some(folder) = folder {
                state.set_folder(folder);
            }
            Ok(())
        })
    }

    /// An `SplFileInfo` for this object's own path.
    pub fn info(&self, class: Option<&'static Class>) -> PhpResult<Object> {
        self.info_for(&self.existing_path()?, Some(self.folder()), class)
    }

    fn existing_path(&self) -> PhpResult<Str> {
        if self.listing.get().is_some_and(|listing| !listing.is_valid()) {
            return Err(throw!("RuntimeException", "Could not open file"));
        }
        self.path()
    }

    fn status(&self, method: &str, options: i32) -> PhpResult<Status> {
        let path = self.path()?;
        let verb = if options & status_options::LINK != 0 { "Lstat" } else { "stat" };
        let status = || if wrapper::is_barred(&path) { None } else { wrapper::cached_status(&path, options) };
        crate::state::throwing("RuntimeException", status)?
            .ok_or_else(|| throw!("RuntimeException", "SplFileInfo::{method}(): {verb} failed for {path}"))
    }

    /// Gives the path to a function, once it is known that the file is there.
    fn measure(&self, method: &str, function: &'static str) -> PhpResult {
        if !self.path()?.is_empty() {
            self.status(method, if function == "filetype" { status_options::LINK } else { 0 })?;
        }
        self.ask(function)
    }

    fn ask(&self, function: &'static str) -> PhpResult {
        let path = self.path()?;
        crate::state::throwing("RuntimeException", || builtin::call(function, &[path.into()]))?
    }
}

/// Declares the class, with the methods that only hand its path to a function.
macro_rules! info_class {
    ({ $($first:tt)* } measures { $($measure:ident $name:literal $function:literal $returns:literal,)* }
     tests { $($test:ident)* } { $($last:tt)* }) => {
        #[php_class(state = FileState, clone, implements = "Stringable", not_serializable, tentative)]
        impl SplFileInfo {
            $($first)*
            $(#[php(name = $name, returns = $returns)]
            fn $measure(this: This<'_>) -> PhpResult {
                this.measure($name, $function)
            })*
            $(#[php(returns = "bool")]
            fn $test(this: This<'_>) -> PhpResult {
                this.ask(stringify!($test))
            })*
            $($last)*
        }
    };
}

info_class! {
    {
        fn __construct(this: This<'_>, filename: PathArg<'_>) {
            this.set_name(&filename);
        }

        fn get_path(this: This<'_>) -> Str {
            this.folder()
        }

        fn get_filename(this: This<'_>) -> PhpResult<Str> {
            this.file_name()
        }

        fn get_extension(this: This<'_>) -> PhpResult<Str> {
            extension(this.file_name()?)
        }

        fn get_basename(this: This<'_>, #[php(default = "")] suffix: &Str) -> PhpResult<Str> {
            base_name(this.file_name()?, suffix)
        }

        fn get_pathname(this: This<'_>) -> Str {
            this.path_if_any().unwrap_or_default()
        }
    }
    measures {
        get_perms "getPerms" "fileperms" "int|false",
        get_inode "getInode" "fileinode" "int|false",
        get_size "getSize" "filesize" "int|false",
        get_owner "getOwner" "fileowner" "int|false",
        get_group "getGroup" "filegroup" "int|false",
        get_atime "getATime" "fileatime" "int|false",
        get_mtime "getMTime" "filemtime" "int|false",
        get_ctime "getCTime" "filectime" "int|false",
        get_type "getType" "filetype" "string|false",
    }
    tests { is_writable is_readable is_executable is_file is_dir is_link }
    {
        #[php(returns = "string|false")]
        fn get_link_target(this: This<'_>) -> PhpResult<Str> {
            let path = this.path()?;
            std::fs::read_link(paths::as_path(&path)).map(paths::to_str).map_err(|error| {
                throw!("RuntimeException", "Unable to read link {path}, error: {}", system::reason(&error))
            })
        }

        fn get_real_path(this: This<'_>) -> OrFalse<Str> {
            let found = this.lines.get().and_then(|lines| Stream::of(&lines.handle)?.uri());
let path = found.or_else(|| this.known_path());
            path.and_then(|path| paths::real(if path.is_empty() { b"." } else { &path[..] })).into()
        }

        #[php(returns = "SplFileInfo")]
        fn get_file_info(this: This<'_>, #[php(default = null)] class: Option<&Str>) -> PhpResult<Object> {
            this.info(optional_info_class(class)?)
        }

        #[php(returns = "?SplFileInfo")]
        fn get_path_info(this: This<'_>, #[php(default = null)] class: Option<&Str>) -> PhpResult<Option<Object>> {
            let is_unknown = |name: &&Str| PHP >= Php::V8_3 && classes::lookup(name, Autoload::Yes).is_none();
            if let Some(name) = class.filter(is_unknown) {
                return Err(argument_error!(TypeError, 1, "must be a valid class name or null, {name} given"));
            }
            let class = optional_info_class(class)?;
            let Some(path) = this.path_if_any().filter(|path| !path.is_empty()) else { return Ok(None) };
            this.info_for(&builtin::call("dirname", &[path.into()])?.to_str_lossy(), None, class).map(Some)
        }

        #[php(returns = "SplFileObject")]
        fn open_file(
            this: This<'_>,
            #[php(default = "r")] mode: &Str,
            #[php(name = "useIncludePath", default = false)] use_include_path: bool,
            #[php(default = null)] context: ContextArg<'_>,
        ) -> PhpResult<Object> {
            let (path, base) = (this.existing_path()?, SplFileObject::class());
            let arguments = [path.clone().into(), mode.clone().into()];
            this.derive(this.file_class().get().unwrap_or(base), base, &arguments, |state| {
                file::open(state, &path, mode, use_include_path, context)?;
                state.set_folder(this.folder());
                Ok(())
            })
        }

        fn set_file_class(this: This<'_>, #[php(default_source = "SplFileObject::class")] class: &Str) -> PhpResult<()> {
            this.file_class().set(Some(derived_class(class, SplFileObject::class(), "")?));
            Ok(())
        }

        fn set_info_class(this: This<'_>, #[php(default_source = "SplFileInfo::class")] class: &Str) -> PhpResult<()> {
            this.info_class().set(Some(derived_class(class, SplFileInfo::class(), "")?));
            Ok(())
        }

        #[php(firm)]
        fn __to_string(this: This<'_>) -> Str {
            this.path_if_any().unwrap_or_default()
        }

        fn __debug_info(this: This<'_>) -> PhpResult<Array> {
            debug_info(this)
        }

        #[php(name = "_bad_state_ex", final, deprecated = V8_2)]
        fn bad_state(_this: This<'_>) -> PhpResult<()> {
            Err(throw!(Error, "The parent constructor was not called: the object is in an invalid state"))
        }
    }
}

fn debug_info(this: This<'_>) -> PhpResult<Array> {
    let mut info = this.object.properties();
    let mut show = |owner: &str, name: &str, value: Value| info.set(text!("\0{owner}\0{name}"), value);
    let is_glob = this.listing.get().is_some_and(|listing| listing.pattern().is_some());
    let path = if is_glob { this.known_path() } else { this.path_if_any() };
    let lacking = if this.listing.get().is_some() { s!("").into() } else { Value::FALSE };
    show("SplFileInfo", "pathName", path.clone().map_or(lacking, Into::into));
    if path.is_some() {
        show("SplFileInfo", "fileName", this.file_name()?.into());
    }
    if let Some(listing) = this.listing.get() {
        show("DirectoryIterator", "glob", listing.pattern().map_or(Value::FALSE, Into::into));
        show("RecursiveDirectoryIterator", "subPathName", listing.sub_path.borrow().clone().into());
    }
    if let Some(lines) = this.lines.get() {
        show("SplFileObject", "openMode", lines.mode.clone().into());
        show("SplFileObject", "delimiter", Str::new(&[lines.dialect.get().separator][..]).into());
        show("SplFileObject", "enclosure", Str::new(&[lines.dialect.get().enclosure][..]).into());
    }
    Ok(info)
}
