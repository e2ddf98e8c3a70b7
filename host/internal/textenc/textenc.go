// Package textenc turns text files, as editors and spreadsheets save them, into UTF-8.
package textenc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// Error says where a text stops being valid in its encoding.
type Error struct {
	// Encoding is the encoding that was tried.
	Encoding string
	// Line and Column count from 1; columns are characters.
	Line, Column int
}

func (e *Error) Error() string {
	return fmt.Sprintf("the text is not valid %s at line %d, column %d; save it as UTF-8 or declare its encoding",
		e.Encoding, e.Line, e.Column)
}

// errorAfter locates a fault by the UTF-8 text that precedes it.
func errorAfter(good []byte, encoding string) *Error {
	lastLine := good[bytes.LastIndexByte(good, '\n')+1:]
	return &Error{encoding, bytes.Count(good, []byte("\n")) + 1, utf8.RuneCount(lastLine) + 1}
}

// UTF8 returns data as UTF-8 without a byte-order mark. The encoding is that of
// a byte-order mark, else the charset if one is given, else UTF-16 if the zero
// bytes look like it, else UTF-8. Clean UTF-8 is returned without a copy.
func UTF8(data []byte, charset string) ([]byte, error) {
	return decode(data, charset, false)
}

// UTF8OrWindows1252 is UTF8, but reads text that names no encoding and is not
// valid UTF-8 as Windows-1252, in which spreadsheets save CSV. Text that would
// plainly come out garbled is an error.
func UTF8OrWindows1252(data []byte, charset string) ([]byte, error) {
	return decode(data, charset, true)
}

func decode(data []byte, charset string, legacy bool) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xef\xbb\xbf")):
		return checkUTF8(data[3:])
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		return fromUTF32(data[4:], binary.LittleEndian)
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return fromUTF32(data[4:], binary.BigEndian)
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return fromUTF16(data[2:], binary.LittleEndian)
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return fromUTF16(data[2:], binary.BigEndian)
	}
	order := guessUTF16(data)
	switch charset = strings.ToLower(strings.Trim(charset, "\"' \t")); charset {
	case "", "utf-8", "utf8":
		// Clients often declare UTF-8 whatever the file holds, so zero bytes outrank that.
		if order != nil {
			return fromUTF16(data, order)
		}
		if legacy && charset == "" && !utf8.Valid(data) {
			return fromWindows1252(data)
		}
		return checkUTF8(data)
	case "utf-16le":
		return fromUTF16(data, binary.LittleEndian)
	case "utf-16be":
		return fromUTF16(data, binary.BigEndian)
	case "utf-16", "utf16":
		if order == nil {
			order = binary.BigEndian
		}
		return fromUTF16(data, order)
	}
	return fromCharset(data, charset)
}

// guessUTF16 recognises UTF-16 by the zero halves of its ASCII characters.
func guessUTF16(data []byte) binary.ByteOrder {
	sample := data[:min(len(data), 512)]
	if len(data)%2 != 0 || bytes.IndexByte(sample, 0) < 0 {
		return nil
	}
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	enough := len(sample) / 8
	switch {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return binary.LittleEndian
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return binary.BigEndian
	}
	return nil
}

func checkUTF8(data []byte) ([]byte, error) {
	if utf8.Valid(data) {
		return data, nil
	}
	for i := 0; ; {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size <= 1 {
			return nil, errorAfter(data[:i], "UTF-8")
		}
		i += size
	}
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	out := make([]byte, 0, len(data)/2)
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); r == utf8.RuneError {
				break
			}
			data = data[2:]
		}
		out = utf8.AppendRune(out, r)
	}
	if len(data) > 0 {
		return nil, errorAfter(out, "UTF-16")
	}
	return out, nil
}

func fromUTF32(data []byte, order binary.ByteOrder) ([]byte, error) {
	out := make([]byte, 0, len(data)/4)
	for ; len(data) >= 4 && utf8.ValidRune(rune(order.Uint32(data))); data = data[4:] {
		out = utf8.AppendRune(out, rune(order.Uint32(data)))
	}
	if len(data) > 0 {
		return nil, errorAfter(out, "UTF-32")
	}
	return out, nil
}

func fromCharset(data []byte, charset string) ([]byte, error) {
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		return nil, fmt.Errorf("unknown charset %.40q", charset)
	}
	out, err := encoding.NewDecoder().Bytes(data)
	if err != nil {
		return nil, fmt.Errorf("the text is not valid %s: %w", charset, err)
	}
	// The decoders put the replacement character for bytes that mean nothing.
	if i := bytes.IndexRune(out, utf8.RuneError); i >= 0 {
		return nil, errorAfter(out[:i], charset)
	}
	return out, nil
}
