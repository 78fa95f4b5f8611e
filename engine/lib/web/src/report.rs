//! Showing a plain-text report, such as that of `phpinfo`, as a page.

use howdah_output::stack::{self, Handler, ability};
use howdah_runtime::diagnostics::escape_html;
use howdah_runtime::output;
use howdah_runtime::prelude::*;

const STYLE: &str = "body { font-family: sans-serif; max-width: 60em; margin: 1em auto } a { color: inherit } \
                     table { border-collapse: collapse; width: 100%; margin: 1em 0; table-layout: fixed } \
                     td, th { border: 1px solid #999; padding: .25em .5em; overflow-wrap: anywhere; text-align: left } \
                     th, td.e { background: #dde } pre { margin: 0; white-space: pre-wrap }";
const BUFFER: &str = "report as a page";
const ARROW: &[u8] = b" => ";

/// Lets `print` write a report. If there is a client, that gets it as HTML, in which all of it stays text.
pub fn print(title: &str, print: impl FnOnce()) {
    let is_part_of_another = stack::top().is_some_and(|buffer| buffer.name == *BUFFER);
    if crate::client().is_none() || is_part_of_another {
        return print();
    }
    stack::start(Str::new(BUFFER), Handler::Default, 0, ability::ALL);
    print();
    let text = stack::top().map(|buffer| buffer.contents()).unwrap_or_default();
    stack::end(true);
    let mut page = StrBuf::new();
    writeln!(page, "<!DOCTYPE html>\n<html><head><title>{title}</title><style>{STYLE}</style>");
    writeln!(page, r#"<meta name="robots" content="noindex,nofollow,noarchive" /></head><body>"#);
    let lines: Vec<_> = text.split(|&byte| byte == b'\n').collect();
    for paragraph in lines.split(|line| line.is_empty()) {
        match paragraph {
            [] => {}
            [heading] if cells(heading).len() == 1 => {
                let (text, anchor) = (escape_html(heading), escape_html(&heading.to_ascii_lowercase()));
                writeln!(page, r##"<h2><a name="module_{anchor}" href="#module_{anchor}">{text}</a></h2>"##);
            }
            rows => push_table(rows, &mut page),
        }
    }
    output::write(page.push("</body></html>"));
}

fn cells(line: &[u8]) -> Vec<&[u8]> {
    let (mut all, mut start) = (Vec::new(), 0);
    for end in memchr::memmem::find_iter(line, ARROW).take(2) {
        all.push(&line[start..end]);
        start = end + ARROW.len();
    }
    all.push(&line[start..]);
    all
}

fn push_table(rows: &[&[u8]], page: &mut StrBuf) {
    page.push("<table>\n");
    for row in rows {
        let is_header = row.starts_with(b"Directive => ") || row.starts_with(b"Variable => ");
        page.push("<tr>");
        match &cells(row).into_iter().map(escape_html).collect::<Vec<_>>()[..] {
            [text] => write!(page, r#"<td colspan="2"><pre>{text}</pre></td>"#),
            all => {
                for (column, text) in all.iter().enumerate() {
                    match column {
                        _ if is_header => write!(page, "<th>{text}</th>"),
                        0 => write!(page, r#"<td class="e">{text} </td>"#),
                        _ => write!(page, r#"<td class="v">{text} </td>"#),
                    }
                }
            }
        }
        page.push("</tr>\n");
    }
    page.push("</table>\n");
}
