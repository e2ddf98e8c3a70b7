package textenc

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestUnicodeEncodingsNeedNoCharset(t *testing.T) {
	const text = "name;city\nZoë;東京 😀\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, _ := e.NewEncoder().Bytes([]byte(text))
		if got, err := UTF8(data, ""); err != nil || string(got) != text {
			t.Errorf("%v: %q, %v", e, got, err)
		}
	}
}

func TestCharsetsAndErrors(t *testing.T) {
	for _, c := range []struct {
		decode              func([]byte, string) ([]byte, error)
		data, charset, want string
	}{
		{UTF8, "caf\xe9", "ISO-8859-1", "café"},
		{UTF8, "\xef\xbb\xbfcafé", "ISO-8859-1", "café"},
		{UTF8OrWindows1252, "\x80 caf\xe9", "", "€ café"},
		{UTF8OrWindows1252, "café", "", "café"},
		{UTF8, "a\nüb\xe9", "", "not valid UTF-8 at line 2, column 3"},
		{UTF8OrWindows1252, "caf\xe9", "utf-8", "not valid UTF-8 at line 1, column 4"},
		{UTF8, "\xff\xfea\x00\x00\xd8b\x00", "", "not valid UTF-16 at line 1, column 2"},
		{UTF8, "a", "klingon", `unknown charset "klingon"`},
		{UTF8OrWindows1252, "p\xe4\xe4tt\xe4\xe4 \xab\xe9t\xe9\xbb \xde\xf3r\xf0 gr\xf6\xdfer", "", "päättää «été» Þórð größer"},
		{UTF8OrWindows1252, "\xc4\xd6\xdc\xe4\xf6\xfc\xdf \xe6\xf8\xe5", "", "ÄÖÜäöüß æøå"},
		{UTF8OrWindows1252, "Zoë B\xeefä", "", "not valid UTF-8 at line 1, column 6"},
		{UTF8OrWindows1252, "a\n\xcb\xe8\xeb\xe0", "", "Western Windows-1252 at line 2, column 1"},
		{UTF8OrWindows1252, "\x83O\x83N\x83P", "", "Western Windows-1252 at line 1, column 1"},
		{UTF8OrWindows1252, "\xcb\xe8\xeb\xe0", "windows-1251", "Лила"},
	} {
		got, err := c.decode([]byte(c.data), c.charset)
		if string(got) != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%q: %q, %v", c.data, got, err)
		}
	}
}

func TestCleanTextIsNotCopied(t *testing.T) {
	data := []byte("grün")
	if got, _ := UTF8(data, ""); &got[0] != &data[0] {
		t.Error("the text was copied")
	}
}

func FuzzResultIsUTF8(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00"), "")
	f.Add([]byte("\x82\xa0"), "shift_jis")
	f.Fuzz(func(t *testing.T, data []byte, charset string) {
		if got, err := UTF8OrWindows1252(data, charset); err == nil && !utf8.Valid(got) {
			t.Errorf("%q gives %q", data, got)
		}
	})
}
