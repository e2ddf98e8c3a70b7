import { Value } from "./value";

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const END = -1;

/** Parses JSON text that is known to be well-formed, as the host's is. */
export function parse(json: string): Value {
  return new Parser(json).value();
}

function isSeparator(unit: i32): bool {
  return unit != END && (unit <= 0x20 || unit == COMMA || unit == COLON);
}

function isEnd(unit: i32): bool {
  return unit == END || unit == CLOSE_ARRAY || unit == CLOSE_OBJECT;
}

class Parser {
  private at: i32 = 0;

  constructor(private json: string) {}

  value(): Value {
    const first = this.peek();
    if (first == QUOTE) return Value.of(this.string());
    if (first != OPEN_ARRAY && first != OPEN_OBJECT) return this.word();
    const container = first == OPEN_ARRAY ? Value.array() : Value.object();
    this.at++;
    while (!isEnd(this.peek())) {
      if (first == OPEN_ARRAY) container.push(this.value());
      else container.add(this.string(), this.value());
    }
    this.at++;
    return container;
  }

  private unit(): i32 {
    return this.json.charCodeAt(this.at);
  }

  private peek(): i32 {
    while (isSeparator(this.unit())) this.at++;
    return this.unit();
  }

  private word(): Value {
    const start = this.at;
    while (!isSeparator(this.unit()) && !isEnd(this.unit())) this.at++;
    const word = this.json.substring(start, this.at);
    if (word == "null" || word == "") return Value.nil();
    if (word == "true" || word == "false") return Value.of(word == "true");
    const whole = i64.parse(word, 10);
    return whole.toString() == word ? Value.of(whole) : Value.of(f64.parse(word));
  }

  private string(): string {
    const parts: string[] = [];
    let start = ++this.at;
    while (this.unit() != QUOTE && this.unit() != END) {
      if (this.unit() != BACKSLASH) {
        this.at++;
        continue;
      }
      parts.push(this.json.substring(start, this.at));
      parts.push(this.escape());
      start = this.at;
    }
    parts.push(this.json.substring(start, this.at++));
    return parts.join("");
  }

  private escape(): string {
    const letter = this.json.charAt(this.at + 1);
    this.at += 2;
    if (letter == "u") {
      this.at += 4;
      return String.fromCharCode(i32.parse(this.json.substring(this.at - 4, this.at), 16));
    }
    const control = "bfnrt".indexOf(letter);
    return control < 0 ? letter : "\b\f\n\r\t".charAt(control);
  }
}
