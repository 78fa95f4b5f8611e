//! Turns a tree back into source text in PHP's format, for `assert` messages and Reflection's default values.
//!
//! The format is PHP's even where it loses information, as it does for the parentheses around a callee.

mod declarations;
mod expressions;
mod statements;

pub(crate) use expressions::float_text;

use crate::ast::{Expr, Name, NameKind};

/// Replaces parts of an expression as it is printed, so that the text shows what the compiler resolved.
pub trait Rewriter {
    /// What to print instead of `expr`. The replacement is not rewritten again.
    fn expression(&self, expr: &Expr) -> Option<&Expr<'_>>;
    fn class_name<'a>(&'a self, name: &Name<'a>) -> Name<'a>;
}

pub fn print(expr: &Expr, rewriter: Option<&dyn Rewriter>) -> Vec<u8> {
    let mut printer = Printer { text: Vec::new(), indentation: 0, rewriter };
    printer.expression(expr, 0);
    printer.text
}

struct Printer<'r> {
    text: Vec<u8>,
    indentation: usize,
    rewriter: Option<&'r dyn Rewriter>,
}

impl Printer<'_> {
    fn put(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.text.extend_from_slice(text.as_ref());
        self
    }

    fn put_if(&mut self, condition: bool, text: &str) -> &mut Self {
        self.put(if condition { text } else { "" })
    }

    fn indent(&mut self) -> &mut Self {
        self.text.resize(self.text.len() + 4 * self.indentation, b' ');
        self
    }

    fn list<T>(
        &mut self,
        items: &[T],
        separator: &str,
        mut print: impl for<'p> FnMut(&'p mut Self, &T) -> &'p mut Self,
    ) -> &mut Self {
        for (index, item) in items.iter().enumerate() {
            print(self.put_if(index > 0, separator), item);
        }
        self
    }

    /// Prints ` {`, the lines that `contents` prints one level deeper, and `}`.
    fn braces(&mut self, contents: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.put(" {\n").indentation += 1;
        contents(self).indentation -= 1;
        self.indent().put("}")
    }

    fn name(&mut self, name: &Name) -> &mut Self {
        self.put_if(name.kind == NameKind::Relative, "namespace")
            .put_if(name.kind != NameKind::Plain, "\\")
            .put(name.text)
    }

    fn names(&mut self, names: &[Name], separator: &str) -> &mut Self {
        self.list(names, separator, Self::name)
    }
}
