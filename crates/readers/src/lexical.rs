//! The stretches of program text that are not code: comments, strings and scripts.
//!
//! Each function takes text that starts with one, and gives its length if it is closed.

/// Up to and with the next line end, or all of it.
pub(crate) fn line(text: &[u8]) -> usize {
    through(text, b"\n").unwrap_or(text.len())
}

/// Up to and with the first `end`.
pub(crate) fn through(text: &[u8], end: &[u8]) -> Option<usize> {
    memchr::memmem::find(text, end).map(|at| at + end.len())
}

/// `%* ... *%`. These nest, and a line comment inside one hides the rest of its line.
pub(crate) fn block_comment(text: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (2, 1usize);
    while depth > 0 {
        (at, depth) = match text[at..] {
            [b'%', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'%', ..] => (at + 2, depth - 1),
            [b'%', ..] => (at + line(&text[at..]), depth),
            [] => return None,
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

/// Text on one line between two of its first character, with backslash escapes.
pub(crate) fn quoted(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *text.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == text[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// `#script ... #end.`
pub(crate) fn script(text: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(text, b"#end").find_map(|at| {
        let rest = text[at + "#end".len()..].trim_ascii_start().strip_prefix(b".")?;
        Some(text.len() - rest.len())
    })
}

/// What is left after the blanks and comments of an answer set program, if those are closed.
pub(crate) fn skip_blanks(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_start();
        text = &text[match text.as_bytes() {
            bytes @ [b'%', b'*', ..] => block_comment(bytes)?,
            bytes @ ([b'%', ..] | [b'#', b'!', ..]) => line(bytes),
            _ => return Some(text),
        }..];
    }
}
