//! What ends a line, parts two numbers, or starts a comment. Each test looks at the start of a
//! text, which is UTF-8 or a legacy code page.

use super::number;

/// Characters of a user's text that an error message repeats.
const QUOTED: usize = 60;

/// The length of a line end, or 0.
pub fn line_end(text: &[u8]) -> usize {
    match text {
        // What CRLF becomes when it is converted once more.
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] | [0xc2, 0x85, ..] => 2,
        [b'\n' | b'\r', ..] => 1,
        [0xe2, 0x80, 0xa8 | 0xa9, ..] => 3,
        _ => 0,
    }
}

/// The length of a space or a punctuation mark, or 0.
pub fn separator(text: &[u8]) -> usize {
    match text {
        [b' ' | b'\t' | b',' | b';' | b'{' | b'}' | b'(' | b')' | b'[' | b']', ..] => 1,
        // Vertical tab, form feed, DOS's end of file, and Latin-1's no-break space.
        [0x0b | 0x0c | 0x1a | 0xa0, ..] => 1,
        [0xc2, 0xa0, ..] => 2,
        // Unicode's other spaces, its invisible marks, and the byte-order mark.
        [0xe2, 0x80, 0x80..=0x8f | 0xaf, ..] | [0xe2, 0x81, 0xa0, ..] => 3,
        [0xe3, 0x80, 0x80, ..] | [0xef, 0xbb, 0xbf, ..] => 3,
        // numpy 2 prints a scalar as np.float64(0.5).
        [b'n', b'p', b'.', ..] => ["np.float64(", "np.float32(", "np.int64(", "np.int32("]
            .iter()
            .find(|wrapper| text.starts_with(wrapper.as_bytes()))
            .map_or(0, |wrapper| wrapper.len()),
        _ => 0,
    }
}

/// Whether the rest of the line is a comment.
pub fn starts_comment(text: &[u8]) -> bool {
    matches!(
        text,
        [b'*' | b'"' | b'=' | b'#' | b'%' | b'!', ..]
            | [b'/', b'/', ..]
            // The fence around a sample that was copied from Markdown.
            | [b'`', b'`', b'`', ..]
            // Curly double quotes, in UTF-8 and in Windows-1252.
            | [0xe2, 0x80, 0x9c..=0x9e, ..]
            | [0x93 | 0x94, ..]
    )
}

/// Whether a word stops here. Most comment marks need a space before them, so that `2*3`, `50%` and
/// `1.#INF` are refused and not read as their first digits.
pub fn ends_word(text: &[u8]) -> bool {
    match text {
        [b'0'..=b'9' | b'.', ..] => false,
        [b'=' | b'"', ..] | [b'*' | b'#' | b'!', b' ' | b'\t', ..] => true,
        _ => line_end(text) > 0 || separator(text) > 0,
    }
}

/// Whether `word` is prose, and not a damaged number or a piece of one.
pub fn is_remark(word: &[u8]) -> bool {
    let letter = |byte: &u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
    word.iter().any(letter)
        && !word.iter().any(|byte| byte.is_ascii_digit() || byte.is_ascii_control())
        && number::defect(word).is_none()
}

/// A user's text, shortened and safe to print.
pub fn quote(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(text).replace('\t', " ");
    let mut quoted = String::from("'");
    for (index, character) in text.trim().chars().enumerate() {
        match character {
            _ if index == QUOTED => return quoted + "...'",
            '\'' | '"' | '\\' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    quoted + "'"
}
