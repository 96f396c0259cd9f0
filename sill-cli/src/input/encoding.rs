//! Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use anyhow::{Result, anyhow};

/// The text, with `\n` ending its lines.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let text = match Utf16::detect(bytes) {
        Some(order) => {
            let (pairs, rest) = bytes.as_chunks();
            let units: Vec<u16> = pairs.iter().map(|pair| order.unit(*pair)).collect();
            let text = String::from_utf16(&units).ok().filter(|_| rest.is_empty());
            text.ok_or_else(|| anyhow!("it is damaged UTF-16; save it as UTF-8"))?
        }
        None => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let before = &bytes[..error.utf8_error().valid_up_to()];
            let line = before.split(|byte| *byte == b'\n').count();
            anyhow!("line {line} is not UTF-8; save it as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads a stream of any length one line at a time, as UTF-8.
pub(crate) struct Lines<R> {
    reader: BufReader<Chain<Cursor<Vec<u8>>, R>>,
    utf16: Option<Utf16>,
    max_bytes: usize,
}

impl<R: Read> Lines<R> {
    /// A line longer than `max_bytes` is cut soon after that, and so is still too long.
    pub(crate) fn new(mut reader: R, max_bytes: usize) -> io::Result<Self> {
        let mut head = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut head)?;
        let utf16 = Utf16::detect(&head);
        Ok(Self { reader: BufReader::new(Cursor::new(head).chain(reader)), utf16, max_bytes })
    }

    /// Replaces `line` with the next one and its ending, which is CR or LF; a CRLF gives an empty
    /// line too. Returns `false` at the end.
    pub(crate) fn read(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        line.clear();
        match self.utf16 {
            None => self.read_utf8(line)?,
            Some(order) => line.extend(self.read_utf16(order)?.into_bytes()),
        }
        Ok(!line.is_empty())
    }

    fn read_utf8(&mut self, line: &mut Vec<u8>) -> io::Result<()> {
        while line.len() <= self.max_bytes + 1 && !line.last().is_some_and(|last| ends_line(*last))
        {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                break;
            }
            let end =
                buffer.iter().position(|byte| ends_line(*byte)).map_or(buffer.len(), |at| at + 1);
            line.extend_from_slice(&buffer[..end]);
            self.reader.consume(end);
        }
        Ok(())
    }

    fn read_utf16(&mut self, order: Utf16) -> io::Result<String> {
        let (mut units, mut pair) = (Vec::new(), [0; 2]);
        while units.len() <= self.max_bytes + 1
            && !units.last().is_some_and(|last| ends_line(*last))
        {
            match self.reader.read_exact(&mut pair) {
                Ok(()) => units.push(order.unit(pair)),
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break,
                Err(error) => return Err(error),
            }
        }
        Ok(String::from_utf16_lossy(&units))
    }
}

fn ends_line(unit: impl Into<u16>) -> bool {
    matches!(u8::try_from(unit.into()), Ok(b'\n' | b'\r'))
}

#[derive(Clone, Copy)]
enum Utf16 {
    Little,
    Big,
}

impl Utf16 {
    /// With no mark, a zero beside the first character tells: these formats begin in ASCII.
    fn detect(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(Self::Little),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(Self::Big),
            _ => None,
        }
    }

    fn unit(self, pair: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(pair),
            Self::Big => u16::from_be_bytes(pair),
        }
    }
}
