//! `ReflectionExtension` and `ReflectionZendExtension`.

use howdah_runtime::constants::{self, GlobalConstant};
use howdah_runtime::ini::{self, access};
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, Module};
use howdah_runtime::{builtin, classes};

use crate::class::{self, ClassRef};
use crate::class_text::{self, push_section};
use crate::function::Routine;
use crate::function_text;
use crate::subject::{Subject, reflects, unconstructed};

#[derive(Clone)]
pub struct Extension {
    number: u32,
    module: Module,
}

reflects!(Extension);

impl Subject for Extension {
    fn labels(&self) -> Vec<Str> {
        vec![Str::new(self.module.name)]
    }
}

pub fn reflect(name: &str) -> Option<Object> {
    Extension::find(name.as_bytes()).map(|extension| extension.reflect_as(ReflectionExtension::class()))
}

impl Extension {
    fn find(name: &[u8]) -> Option<Self> {
        request::find_module(name).map(|number| Self { number, module: request::modules()[number as usize] })
    }

    fn functions(&self) -> impl Iterator<Item = Routine> {
        builtin::functions_of_extension(self.module.name.as_bytes()).into_iter().map(Routine::function)
    }

    /// Each with its name, which for an alias is in lower case.
    fn classes(&self) -> impl Iterator<Item = (Str, &'static Class)> {
        let own = classes::all().into_iter().filter(|(_, class)| class::extension_of(class) == Some(self.module.name));
        own.map(|(key, class)| (if key.eq_ignore_ascii_case(&class.name) { class.name.clone() } else { key }, class))
    }

    fn constants(&self) -> impl Iterator<Item = &'static GlobalConstant> {
        constants::all().filter(|constant| constant.module() == self.number)
    }

    fn settings(&self) -> impl Iterator<Item = &'static ini::Entry> {
        ini::entries().filter(|entry| entry.module == self.number)
    }
}

fn describe_setting(entry: &ini::Entry) -> Str {
    let levels = [(access::USER, "USER"), (access::PERDIR, "PERDIR"), (access::SYSTEM, "SYSTEM")];
    let levels: Vec<&str> =
        levels.into_iter().filter_map(|(bit, name)| (entry.access.get() & bit != 0).then_some(name)).collect();
    let levels = if entry.access.get() == access::ALL { "ALL".to_owned() } else { levels.join(",") };
    let default =
        entry.modified.get().then(|| text!("      Default = '{}'\n", entry.startup_value().unwrap_or_default()));
    let (current, default) = (entry.value().unwrap_or_default(), default.unwrap_or_default());
    text!("    Entry [ {} <{levels}> ]\n      Current = '{current}'\n{default}    }}\n", entry.name)
}

fn describe_constant(constant: &GlobalConstant) -> Str {
    let value = constant.value.get_plain();
    let shown = if value.as_array().is_some() { s!("Array") } else { value.to_str_lossy() };
    let marks = crate::global_constant::marks(constant);
    text!("    Constant [ {marks}{} {} ] {{ {shown} }}\n", value.operand_name(), constant.name)
}

#[php_class(state = State, implements = "Stringable, Reflector", not_serializable, tentative, property = "public string $name")]
impl ReflectionExtension {
    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    fn __construct(this: &Object, name: &Str) -> PhpResult<()> {
        let extension = Extension::find(name).map(|extension| extension.attach(this));
        extension.ok_or_else(|| throw!(ReflectionException, "Extension \"{name}\" does not exist"))
    }

    #[php(firm)]
    fn __to_string(this: Extension) -> PhpResult<StrBuf> {
        let (Module { name, version, .. }, mut text) = (this.module, StrBuf::new());
        let version = version.unwrap_or("<no_version>");
        writeln!(text, "Extension [ <persistent> extension #{} {name} version {version} ] {{", this.number);
        let settings: Vec<Str> = this.settings().map(describe_setting).collect();
        let constants: Vec<Str> = this.constants().map(describe_constant).collect();
        let functions: Vec<Str> = this.functions().map(|routine| function_text::function(&routine, "    ")).collect();
        let classes = this.classes().filter(|(name, class)| *name == class.name);
        let classes = classes.map(|(_, class)| class_text::class(&ClassRef { class, object: None }, "    "));
        let classes = classes.collect::<PhpResult<Vec<Str>>>()?;
        for (title, items) in
            [("INI", settings), ("Constants", constants), ("Functions", functions), ("Classes", classes)]
        {
            match title {
                _ if items.is_empty() => {}
                "Constants" => push_section(&mut text, "", title, &items, ""),
                "Classes" => push_section(&mut text, "", title, &items, "\n"),
                _ => writeln!(text, "\n  - {title} {{\n{}  }}", Shown(&items.concat())),
            }
        }
        text.push("}\n");
        Ok(text)
    }

    fn get_name(this: Extension) -> &'static str {
        this.module.name
    }

    fn get_version(this: Extension) -> Option<&'static str> {
        this.module.version
    }

    fn get_functions(this: Extension) -> Array {
        Array::from_pairs(this.functions().map(|routine| (routine.function.name(), routine.reflect())))
    }

    fn get_constants(this: Extension) -> Array {
        Array::from_pairs(this.constants().map(|constant| (&constant.name, constant.value.get_plain())))
    }

    #[php(name = "getINIEntries")]
    fn get_ini_entries(this: Extension) -> Array {
        Array::from_pairs(this.settings().map(|entry| (&entry.name, entry.value())))
    }

    fn get_classes(this: Extension) -> Array {
        Array::from_pairs(this.classes().map(|(name, class)| (name, class::reflect(class))))
    }

    fn get_class_names(this: Extension) -> Array {
        this.classes().map(|(name, _)| name).collect()
    }

    fn get_dependencies(this: Extension) -> Array {
        Array::from_pairs(this.module.dependencies.iter().copied())
    }

    fn info(this: Extension) {
        ini::print_module(this.number);
    }

    /// Every extension stays loaded until the process ends.
    fn is_persistent(_this: Extension) -> bool {
        true
    }

    fn is_temporary(_this: Extension) -> bool {
        false
    }
}

/// The name, version, author, URL and copyright of the `zend_extension` with a name.
fn engine_extension(name: &[u8]) -> Option<[&'static [u8]; 5]> {
    howdah_runtime::hooks::ENGINE_EXTENSIONS.all().into_iter().find(|[known, ..]| *known == name)
}

fn facts_of(this: &Object) -> PhpResult<[Str; 5]> {
    let name = this.declared_slots()[0].get_plain().into_str().unwrap_or_default();
    Ok(engine_extension(&name).ok_or_else(unconstructed)?.map(Str::new))
}

#[php_class(state = State, implements = "Stringable, Reflector", not_serializable, tentative, property = "public string $name")]
impl ReflectionZendExtension {
    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    fn __construct(this: &Object, name: &Str) -> PhpResult<()> {
        engine_extension(name)
            .ok_or_else(|| throw!(ReflectionException, "Zend Extension \"{name}\" does not exist"))?;
        this.initialize(&s!("name"), name);
        Ok(())
    }

    #[php(firm)]
    fn __to_string(this: &Object) -> PhpResult<Str> {
        let [name, version, author, url, copyright] = facts_of(this)?;
        let mut text = StrBuf::new();
        write!(text, "Zend Extension [ {name} ");
        for (before, fact, after) in [("", version, ""), ("", copyright, ""), ("by ", author, ""), ("<", url, ">")] {
            if !fact.is_empty() {
                write!(text, "{before}{fact}{after} ");
            }
        }
        text.push("]\n");
        Ok(text.finish())
    }

    fn get_name(this: &Object) -> PhpResult<Str> {
        facts_of(this).map(|[name, ..]| name)
    }

    fn get_version(this: &Object) -> PhpResult<Str> {
        facts_of(this).map(|[_, version, ..]| version)
    }

    fn get_author(this: &Object) -> PhpResult<Str> {
        facts_of(this).map(|[_, _, author, ..]| author)
    }

    #[php(name = "getURL")]
    fn get_url(this: &Object) -> PhpResult<Str> {
        facts_of(this).map(|[.., url, _]| url)
    }

    fn get_copyright(this: &Object) -> PhpResult<Str> {
        facts_of(this).map(|[.., copyright]| copyright)
    }
}
