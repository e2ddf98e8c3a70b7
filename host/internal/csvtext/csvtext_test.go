package csvtext

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

// readAll gives each row as line:cell|cell, and then the error.
func readAll(text string, dialect Dialect) string {
	reader := NewReader(text, 1, dialect)
	var rows []string
	for {
		cells, line, err := reader.Next(nil)
		if errors.Is(err, io.EOF) {
			return strings.Join(rows, " ")
		}
		if err != nil {
			return strings.Join(append(rows, err.Error()), " ")
		}
		var texts []string
		for _, cell := range cells {
			texts = append(texts, cell.Text)
		}
		rows = append(rows, fmt.Sprintf("%d:%s", line, strings.Join(texts, "|")))
	}
}

func TestReader(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\r\nc,\rd\n":                "1:a|b 2:c| 3:d",
		"\n,,\n \n\"\",\"\"\na":         "5:a",
		"\"a,\"\"b\"\"\r\nc\",d\ne":     "1:a,\"b\"\r\nc|d 3:e",
		`5" nail, "b" ,c`:               `1:5" nail|b|c`,
		"a\nb,\"c\nd":                   "1:a line 2, column 2: a quote is not closed",
		`a,"b\"c"`:                      `line 1, column 2: text follows the closing quote; inside a quoted cell, write a quote as ""`,
		strings.Repeat(",", maxColumns): "line 1, column 16385: a row has at most 16384 cells",
	} {
		if got := readAll(text, Dialect{",", `"`}); got != want {
			t.Errorf("%.40q: got %q, want %q", text, got, want)
		}
	}
	if got := readAll("'a§''b'§ü", Dialect{"§", "'"}); got != "1:a§'b|ü" {
		t.Error(got)
	}
}

func TestProtect(t *testing.T) {
	for text, want := range map[string]string{"=1": "'=1", "'@a": "''@a", "\tx": "'\tx", "'a": "'a", "a=": "a=", "": ""} {
		if got := Protect(text); got != want {
			t.Errorf("%q: got %q", text, got)
		}
	}
}

func FuzzWrittenCellsAreReadBack(f *testing.F) {
	f.Add("'=a;\"b\"\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		dialect := Dialect{";", `"`}
		readAll(text, dialect)
		reader := NewReader(string(AppendQuoted([]byte("x;"), Protect(text)))+"\r\n", 1, dialect)
		cells, _, err := reader.Next(nil)
		if err != nil || len(cells) != 2 || Unprotect(cells[1].Text) != text {
			t.Errorf("%q: %v, %v", text, cells, err)
		}
	})
}
