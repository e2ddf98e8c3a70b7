package textenc

import (
	"strings"
	"unicode/utf8"
)

// fromWindows1252 decodes text that is not valid UTF-8. Nearly any bytes are valid Windows-1252,
// so it first rules out the two kinds of file that would be misread without a trace.
func fromWindows1252(data []byte) ([]byte, error) {
	if isMostlyUTF8(data) {
		return checkUTF8(data)
	}
	if at := foreignScript(data); at >= 0 {
		before, err := fromCharset(data[:at], "windows-1252")
		if err != nil {
			return nil, err
		}
		return nil, errorAfter(before, "UTF-8 or Western Windows-1252")
	}
	return fromCharset(data, "windows-1252")
}

// isMostlyUTF8 recognises a UTF-8 file into which some bytes of another encoding were pasted.
func isMostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}

// northernLetters are ÄÖÜäöüßÅÆØåæø, which people do type in a row to see whether they arrive.
const northernLetters = "\xc4\xd6\xdc\xe4\xf6\xfc\xdf\xc5\xc6\xd8\xe5\xe6\xf8"

// foreignScript returns where the text stops looking Western, or -1. Cyrillic, Greek, Chinese and
// Korean code pages give whole words of bytes above ASCII, and Japanese kana repeat one lead byte.
func foreignScript(data []byte) int {
	const wordLength = 4
	run, letters, northern := 0, 0, 0
	for i, b := range data {
		if b < 0xa1 {
			run, letters, northern = 0, 0, 0
		} else if run++; b >= 0xc0 && (run == 1 || b != data[i-1]) {
			letters++
		}
		if strings.IndexByte(northernLetters, b) >= 0 {
			northern++
		}
		if northern < run && (run >= wordLength+1 && letters >= 2 || letters >= wordLength) {
			return i + 1 - run
		}
		if (b == 0x82 || b == 0x83) && i+4 < len(data) && data[i+2] == b && data[i+4] == b {
			return i
		}
	}
	return -1
}
