use crate::{Error, Value};
use std::str::FromStr;

/// Deeper text is refused rather than left to overflow the stack.
const MAX_DEPTH: usize = 1000;

/// Parses JSON text.
impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Value, Error> {
        let mut parser = Parser { text, at: 0 };
        match parser.value(0) {
            Some(value) if parser.peek().is_none() => Ok(value),
            _ => Err(format!("Invalid JSON at byte {}", parser.at).into()),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(|b| !wanted(b)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn peek(&mut self) -> Option<u8> {
        self.take_while(|b| b.is_ascii_whitespace());
        self.text.as_bytes().get(self.at).copied()
    }

    fn eat(&mut self, wanted: u8) -> Option<()> {
        (self.peek()? == wanted).then(|| self.at += 1)
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        match self.peek()? {
            _ if depth > MAX_DEPTH => None,
            b'"' => self.string().map(Value::String),
            b'[' => self.members(b']', |p| p.value(depth + 1)).map(Value::Array),
            b'{' => self.members(b'}', |p| p.field(depth + 1)).map(Value::Object),
            _ => self.word(),
        }
    }

    fn field(&mut self, depth: usize) -> Option<(String, Value)> {
        let name = self.string()?;
        self.eat(b':')?;
        Some((name, self.value(depth)?))
    }

    fn members<T>(&mut self, close: u8, member: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.at += 1;
        let mut members = Vec::new();
        while self.eat(close).is_none() {
            if !members.is_empty() {
                self.eat(b',')?;
            }
            members.push(member(self)?);
        }
        Some(members)
    }

    fn word(&mut self) -> Option<Value> {
        match self.take_while(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b)) {
            "null" => Some(Value::Null),
            "true" => Some(Value::Bool(true)),
            "false" => Some(Value::Bool(false)),
            number if number.ends_with(|c: char| c.is_ascii_digit()) => {
                let whole = number.parse().map(Value::Int);
                whole.or_else(|_| number.parse().map(Value::Float)).ok()
            }
            _ => None,
        }
    }

    fn string(&mut self) -> Option<String> {
        self.eat(b'"')?;
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|b| b != b'"' && b != b'\\'));
            if self.eat(b'"').is_some() {
                return Some(text);
            }
            if self.text[self.at..].starts_with("\\u") {
                self.unicode_escapes(&mut text)?;
                continue;
            }
            text.push(match *self.text.as_bytes().get(self.at + 1)? {
                b'b' => '\u{8}',
                b'f' => '\u{c}',
                b'n' => '\n',
                b'r' => '\r',
                b't' => '\t',
                plain @ (b'"' | b'\\' | b'/') => plain as char,
                _ => return None,
            });
            self.at += 2;
        }
    }

    /// Reads a whole run of `\u` escapes, as two of them can make one character.
    fn unicode_escapes(&mut self, text: &mut String) -> Option<()> {
        let mut units = Vec::new();
        while let Some(rest) = self.text[self.at..].strip_prefix("\\u") {
            units.push(u16::from_str_radix(rest.get(..4)?, 16).ok()?);
            self.at += 6;
        }
        text.push_str(&String::from_utf16_lossy(&units));
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use crate::{array, object, Value};

    #[test]
    fn reads_what_it_writes() {
        let value = object! { "a\"\n" => array![1, -2.5, 1e300, i64::MAX, true, (), "é😀\\"], "b" => object! {} };
        assert_eq!(value.to_string().parse(), Ok(value));
    }

    #[test]
    fn joins_surrogate_pairs() {
        assert_eq!(r#" "\ud83d\ude00 \ud83d\/" "#.parse(), Ok(Value::from("😀 \u{fffd}/")));
    }

    #[test]
    fn refuses_broken_text() {
        let deep = "[".repeat(2000);
        for text in ["", "[1,]", "[1 2]", "{\"a\"}", "\"a", "\"\\é\"", "\"\\u1é\"", "NaN", "1 1", &deep] {
            assert!(text.parse::<Value>().is_err(), "{text}");
        }
    }

    #[test]
    fn survives_every_cut() {
        let text = r#"{"a":["\u00e9é\n",-1.5e3,null]}"#;
        for (end, _) in text.char_indices() {
            assert!(text[..end].parse::<Value>().is_err(), "{}", &text[..end]);
        }
    }
}
