//! `SplFileObject` and `SplTempFileObject`: an open file.

use howdah_format::csv::{self, Dialect};
use howdah_format::scanf;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, builtin};
use howdah_streams::context::ContextArg;
use howdah_streams::{Control, Outcome, Status, flags, wrapper};

use crate::lines::Lines;
use crate::state::{FileState, This, folder_of, throwing, without_last_slash};

pub fn open(state: &FileState, path: &Str, mode: &Str, searches: bool, context: ContextArg<'_>) -> PhpResult<()> {
    if state.lines.get().is_some() {
        return Err(throw!(Error, "Cannot call constructor twice"));
    } else if throwing("RuntimeException", || builtin::call("is_dir", &[path.clone().into()]))??.to_bool() {
        return Err(throw!("LogicException", "Cannot use SplFileObject with directories"));
    }
    let open = || wrapper::open(path, mode.until_nul(), searches, Some(&context.or_default()));
    let stream =
        throwing("RuntimeException", open)?.ok_or_else(|| throw!("RuntimeException", "Cannot open file '{path}'"))?;
    stream.add_flags(flags::NO_FCLOSE);
    let name = Str::new(without_last_slash(path));
    state.set_folder(Str::new(folder_of(without_last_slash(&stream.uri().unwrap_or_default()))));
    state.set_lines(&name.clone(), Lines::new(stream.into_resource(), name, mode.clone()));
    Ok(())
}

/// The file's dialect, with the controls that one call gives. The first of those is the argument number `first`.
fn dialect_for(lines: &Lines, given: &[&[u8]], first: usize) -> PhpResult<Dialect> {
    let dialect = lines.dialect.get().amended(given, first)?;
    if PHP >= Php::V8_4 && given.len() < 3 && !lines.has_chosen_escape.get() {
        deprecated!(
            "the $escape parameter must be provided, as its default value will change, \
             either explicitly or via SplFileObject::setCsvControl()"
        );
        howdah_runtime::exception::check()?;
    }
    Ok(dialect)
}

fn not_negative(number: i64) -> PhpResult<usize> {
    usize::try_from(number).map_err(|_| argument_error!(ValueError, 1, "must be greater than or equal to 0"))
}

/// Calls one of the functions for streams on the file.
fn forward(this: This<'_>, function: &'static str, arguments: &[Value]) -> PhpResult {
    builtin::call(function, &[&[this.lines()?.handle.clone().into()], arguments].concat())
}

#[php_class(state = FileState, extends = "SplFileInfo", implements = "RecursiveIterator, SeekableIterator", not_serializable, tentative)]
impl SplFileObject {
    pub const DROP_NEW_LINE: i64 = 1;
    pub const READ_AHEAD: i64 = 2;
    pub const SKIP_EMPTY: i64 = 4;
    pub const READ_CSV: i64 = 8;

    fn __construct(
        this: This<'_>,
        filename: PathArg<'_>,
        #[php(default = "r")] mode: &Str,
        #[php(name = "useIncludePath", default = false)] use_include_path: bool,
        #[php(default = null)] context: ContextArg<'_>,
    ) -> PhpResult<()> {
        open(&this, filename.0, mode, use_include_path, context)
    }

    fn rewind(this: This<'_>) -> PhpResult<()> {
        this.lines()?.rewind(this.object)
    }

    fn eof(this: This<'_>) -> PhpResult<bool> {
        Ok(this.lines()?.stream()?.is_at_end())
    }

    fn valid(this: This<'_>) -> PhpResult<bool> {
        let Some(lines) = this.lines.get() else { return Ok(false) };
        Ok(if lines.has(Self::READ_AHEAD) { lines.current().is_some() } else { !lines.stream()?.is_at_end() })
    }

    fn fgets(this: This<'_>) -> PhpResult<Str> {
        this.lines()?.require_text(true)
    }

    fn fread(this: This<'_>, length: i64) -> PhpResult<OrFalse<Str>> {
        let stream = this.lines()?.stream()?;
        if length <= 0 {
            return Err(argument_error!(ValueError, 1, "must be greater than 0"));
        }
        Ok(stream.read(length as usize).into())
    }

    fn fgetcsv(
        this: This<'_>,
        frame: &Frame,
        #[php(default = ",")] separator: &[u8],
        #[php(default = "\"")] enclosure: &[u8],
        #[php(default = "\\")] escape: &[u8],
    ) -> PhpResult<OrFalse<Array>> {
        let lines = this.lines()?;
        let dialect = dialect_for(lines, &[separator, enclosure, escape][..frame.arguments().len()], 1)?;
        Ok(lines.read_fields(dialect)?.into())
    }

    #[php(returns = "int|false")]
    fn fputcsv(
        this: This<'_>,
        frame: &Frame,
        fields: &Array,
        #[php(default = ",")] separator: &[u8],
        #[php(default = "\"")] enclosure: &[u8],
        #[php(default = "\\")] escape: &[u8],
        #[php(default = "\n")] eol: &Str,
    ) -> PhpResult {
        let given = &[separator, enclosure, escape][..frame.arguments().len().min(4) - 1];
        let [separator, enclosure, escape] = controls(dialect_for(this.lines()?, given, 2)?);
        forward(this, "fputcsv", &[fields.clone().into(), separator, enclosure, escape, eol.clone().into()])
    }

    fn set_csv_control(
        this: This<'_>,
        frame: &Frame,
        #[php(default = ",")] separator: &[u8],
        #[php(default = "\"")] enclosure: &[u8],
        #[php(default = "\\")] escape: &[u8],
    ) -> PhpResult<()> {
        let lines = this.lines()?;
        let dialect = lines.dialect.get().amended(&[separator, enclosure, escape], 1)?;
        csv::expect_escape(frame, 3)?;
        lines.dialect.set(dialect);
        lines.has_chosen_escape.update(|before| before || frame.arguments().len() == 3);
        Ok(())
    }

    fn get_csv_control(this: This<'_>) -> PhpResult<Array> {
        Ok(controls(this.lines()?.dialect.get()).into_iter().collect())
    }

    fn flock(
        this: This<'_>,
        operation: i64,
        #[php(name = "wouldBlock", default = null)] would_block: Out<'_>,
    ) -> PhpResult<bool> {
        if operation & 3 == 0 {
            return Err(argument_error!(ValueError, 1, "must be one of LOCK_SH, LOCK_EX, or LOCK_UN"));
        }
        let is_locked = forward(this, "flock", &[operation.into()])?.to_bool();
        let is_busy = !is_locked && std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock;
        would_block.assign(i64::from(is_busy))?;
        Ok(is_locked)
    }

    fn fflush(this: This<'_>) -> PhpResult<bool> {
        Ok(this.lines()?.stream()?.flush())
    }

    #[php(returns = "int|false")]
    fn ftell(this: This<'_>) -> PhpResult {
        forward(this, "ftell", &[])
    }

    fn fseek(this: This<'_>, offset: i64, #[php(default = SEEK_SET)] whence: i64) -> PhpResult<i64> {
        let lines = this.lines()?;
        lines.forget_current();
        Ok(if lines.stream()?.seek(offset, whence as i32) { 0 } else { -1 })
    }

    fn fgetc(this: This<'_>) -> PhpResult<OrFalse<Str>> {
        let lines = this.lines()?;
        lines.forget_current();
        let byte = lines.stream()?.read(1).filter(|byte| !byte.is_empty());
        if byte.as_ref().is_some_and(|byte| byte[0] == b'\n') {
            lines.count_line();
        }
        Ok(byte.into())
    }

    #[php(returns = "int")]
    fn fpassthru(this: This<'_>) -> PhpResult {
        forward(this, "fpassthru", &[])
    }

    #[php(returns = "array|int|null")]
    fn fscanf(this: This<'_>, format: &[u8], vars: RestByReference<'_>) -> PhpResult {
        scanf::scan(&this.lines()?.require_text(false)?, format, &vars.0)
    }

    fn fwrite(
        this: This<'_>,
        frame: &Frame,
        data: &[u8],
        #[php(default = 0)] length: i64,
    ) -> PhpResult<OrFalse<usize>> {
        let length = if frame.arguments().len() > 1 { data.len().min(length.max(0) as usize) } else { data.len() };
        Ok(this.lines()?.stream()?.write(&data[..length]).into())
    }

    #[php(returns = "array")]
    fn fstat(this: This<'_>) -> PhpResult<OrFalse<Array>> {
        Ok(this.lines()?.stream()?.status().map(Status::to_array).into())
    }

    fn ftruncate(this: This<'_>, size: i64) -> PhpResult<bool> {
        let lines = this.lines()?;
        if PHP >= Php::V8_3 && size < 0 {
            return Err(argument_error!(ValueError, 1, "must be greater than or equal to 0"));
        }
        let stream = lines.stream()?;
        if stream.control(Control::Truncate(None)) != Outcome::Done {
            return Err(throw!("LogicException", "Can't truncate file {}", lines.name));
        }
        Ok(u64::try_from(size).is_ok_and(|size| stream.control(Control::Truncate(Some(size))) == Outcome::Done))
    }

    #[php(returns = "array|string|false")]
    fn current(this: This<'_>) -> PhpResult {
        let lines = this.lines()?;
        if lines.current().is_none() {
            lines.read(this.object)?;
        }
        Ok(lines.current().unwrap_or(Value::FALSE))
    }

    fn key(this: This<'_>) -> PhpResult<i64> {
        Ok(this.lines()?.number.get())
    }

    fn next(this: This<'_>) -> PhpResult<()> {
        let lines = this.lines()?;
        lines.move_on(this.object).map(|()| lines.count_line())
    }

    fn set_flags(this: This<'_>, flags: i64) -> PhpResult<()> {
        this.lines().map(|lines| lines.flags.set(flags))
    }

    fn get_flags(this: This<'_>) -> PhpResult<i64> {
        Ok(this.lines()?.flags.get() & 0xf)
    }

    fn set_max_line_len(this: This<'_>, #[php(name = "maxLength")] max_length: i64) -> PhpResult<()> {
        this.lines()?.longest.set(not_negative(max_length)?);
        Ok(())
    }

    fn get_max_line_len(this: This<'_>) -> PhpResult<usize> {
        Ok(this.lines()?.longest.get())
    }

    #[php(returns = "false")]
    fn has_children(_this: This<'_>) -> bool {
        false
    }

    #[php(returns = "null")]
    fn get_children(_this: This<'_>) -> Value {
        Value::NULL
    }

    fn seek(this: This<'_>, line: i64) -> PhpResult<()> {
        let (lines, count) = (this.lines()?, not_negative(line)?);
        lines.rewind(this.object)?;
        for _ in 0..count {
            if !lines.read(this.object)? {
                return Ok(());
            }
        }
        if count > 0 && !lines.has(Self::READ_AHEAD) {
            lines.count_line();
            lines.forget_current();
        }
        Ok(())
    }

    fn get_current_line(this: This<'_>) -> PhpResult<Str> {
        this.lines()?.require_text(true)
    }

    #[php(firm)]
    fn __to_string(this: This<'_>) -> PhpResult<Str> {
        let lines = this.lines()?;
        let text = lines.text.borrow().clone();
        text.map_or_else(|| lines.require_text(false), Ok)
    }
}

/// The separator, the enclosure and the escape, as strings.
fn controls(dialect: Dialect) -> [Value; 3] {
    [Some(dialect.separator), Some(dialect.enclosure), dialect.escape].map(|byte| Str::new(byte.as_slice()).into())
}

#[php_class(state = FileState, extends = "SplFileObject", not_serializable)]
impl SplTempFileObject {
    fn __construct(
        this: This<'_>,
        frame: &Frame,
        #[php(name = "maxMemory", default_source = "2 * 1024 * 1024")] max_memory: i64,
    ) -> PhpResult<()> {
        let url = match (frame.arguments().len(), max_memory) {
            (0, _) => s!("php://temp"),
            (_, ..0) => s!("php://memory"),
            _ => text!("php://temp/maxmemory:{max_memory}"),
        };
        open(&this, &url, &s!("wb"), false, ContextArg(None))?;
        this.set_folder(Str::empty());
        Ok(())
    }
}
