//! Names the formats that users hand over by mistake.

const UNPACK: &str = "unpack it first (gzip is the only compression that is read)";
const CONVERT: &str = "convert it to the SDPA or CBF format";
const AS_CBF: &str = "it needs a reader of CBF, and nothing but # comments before its VER";
const SAVE: &str = "save it as plain text";
const FETCH: &str = "download the file itself";

/// The offset and bytes that mark a format, its name, and what to do.
const MARKS: &[(usize, &[u8], &str, &str)] = &[
    (0, b"PK\x03\x04", "a zip archive (or an xlsx, docx or npz file)", UNPACK),
    (0, b"PK\x05\x06", "an empty zip archive", FETCH),
    (0, b"\xfd7zXZ\0", "an xz archive", UNPACK),
    (4, b"1AY&SY", "a bzip2 archive", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "a zstd archive", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a\x07", "a rar archive", UNPACK),
    (0, b"\x1f\x9d", "a .Z archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"MATLAB 5.0 MAT-file", "a MATLAB .mat file", CONVERT),
    (0, b"MATLAB 7.3 MAT-file", "a MATLAB .mat file", CONVERT),
    (0, b"\x89HDF\r\n", "an HDF5 file", CONVERT),
    (0, b"\x93NUMPY", "a numpy .npy file", CONVERT),
    (0, b"\xd0\xcf\x11\xe0", "an Office document", SAVE),
    (0, b"{\\rtf", "an RTF document", SAVE),
    (0, b"%PDF-", "a PDF document", SAVE),
];

/// How a line starts, in lower case and with `\n` for its end; then as in [`MARKS`].
const LINES: &[(&str, &str, &str)] = &[
    ("lorads-solution ", "a solution file", "give it to --warmStart, after the problem's file"),
    ("ver\n", "a CBF file", AS_CBF),
    ("objsense\nm", "an MPS file, or a CBF file without its VER", CONVERT),
    ("rows\n", "an MPS file", CONVERT),
    ("subject to\n", "an LP file", CONVERT),
    ("%%matrixmarket", "a Matrix Market file", CONVERT),
    ("# created by octave", "an Octave .mat file", CONVERT),
    ("version https://git-lfs", "a Git LFS pointer", FETCH),
    ("<!doctype html", "an HTML page", FETCH),
    ("<html", "an HTML page", FETCH),
    ("<?xml", "an XML file", CONVERT),
    ("{\"", "a JSON file", CONVERT),
    ("{\n\"", "a JSON file", CONVERT),
];

/// The complaint about a file that starts with `head`, if it is in a known binary format.
pub fn binary_format(head: &[u8]) -> Option<String> {
    let marked =
        |offset, mark| head.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(mark));
    let (.., name, remedy) = MARKS.iter().find(|(offset, mark, ..)| marked(*offset, mark))?;
    Some(format!("this is {name}; {remedy}"))
}

/// The same for text formats. A title may say anything, so ask only once reading has failed.
pub fn text_format(head: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(head).to_lowercase();
    let lines = head.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
    let text = lines.fold(String::from("\n"), |text, line| text + line + "\n");
    let (_, name, remedy) =
        LINES.iter().find(|(start, ..)| text.contains(&format!("\n{start}")))?;
    Some(format!("this is {name}, not an SDPA file; {remedy}"))
}
