package conformance

import (
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"maps"
	"math/big"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

var (
	tag       = regexp.MustCompile(`<[^>]*>`)
	spacedTag = regexp.MustCompile(`\s*(<[^>]*>)\s*`)
	spaces    = regexp.MustCompile(`\s+`)
	pathKey   = regexp.MustCompile(`\[[^\]]+\]|[^.\[]+`)
)

// absent is the value of a subject that does not exist.
type absent struct{}

// answer is all that a check can look at.
type answer struct {
	header http.Header
	body   string
	log    func() string
}

func (a answer) value(subject string) (any, error) {
	switch subject {
	case "body":
		return a.body, nil
	case "html":
		return spacedTag.ReplaceAllString(spaces.ReplaceAllString(a.body, " "), "$1"), nil
	case "text":
		return strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(a.body, " "))), " "), nil
	case "log":
		return a.log(), nil
	}
	if name, ok := strings.CutPrefix(subject, "header."); ok {
		if values := a.header.Values(name); len(values) > 0 {
			return strings.Join(values, ", "), nil
		}
		return absent{}, nil
	}
	document, err := decode(a.body)
	if err != nil {
		return nil, fmt.Errorf("the response is not JSON: %.200q", a.body)
	}
	return walk(document, pathKey.FindAllString(strings.TrimPrefix(subject, "$"), -1)), nil
}

// decode reads JSON and keeps every digit of its numbers.
func decode(text string) (value any, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return nil, err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("text follows the JSON value")
	}
	return value, nil
}

func walk(value any, keys []string) any {
	if len(keys) == 0 {
		return value
	}
	key, rest := keys[0], keys[1:]
	length := func(n int) any { return walk(json.Number(strconv.Itoa(n)), rest) }
	switch v := value.(type) {
	case string:
		if key == "#" {
			return length(utf8.RuneCountInString(v))
		}
	case map[string]any:
		if key == "#" {
			return length(len(v))
		}
		if member, ok := v[key]; ok {
			return walk(member, rest)
		}
	case []any:
		if key == "#" {
			return length(len(v))
		}
		if key == "[*]" {
			each := make([]any, len(v))
			for i, item := range v {
				each[i] = walk(item, rest)
			}
			return each
		}
		if i, err := strconv.Atoi(strings.Trim(key, "[]")); err == nil && key[0] == '[' && -len(v) <= i && i < len(v) {
			return walk(v[(i+len(v))%len(v)], rest)
		}
	}
	return absent{}
}

func holds(got any, operator, operand string) (bool, error) {
	if _, isAbsent := got.(absent); isAbsent || operator == "missing" {
		return isAbsent && operator == "missing", nil
	}
	if operator == "matches" {
		return regexp.MatchString(operand, asText(got))
	}
	want, err := decode(operand)
	if err != nil {
		return false, fmt.Errorf("the expected value is not JSON: %w", err)
	}
	switch operator {
	case "~=":
		return sameElements(got, want), nil
	case "==", "!=":
		return same(got, want) == (operator == "=="), nil
	default:
		return has(got, want) == (operator == "has"), nil
	}
}

func same(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, ok := got.(map[string]any)
		return ok && maps.EqualFunc(got, want, same)
	case []any:
		got, ok := got.([]any)
		return ok && slices.EqualFunc(got, want, same)
	case json.Number:
		got, ok := got.(json.Number)
		return ok && exact(got).Cmp(exact(want)) == 0
	}
	return got == want
}

// exact reads an integer with all its digits, and any other number as a double.
func exact(n json.Number) *big.Float {
	if integer, ok := new(big.Int).SetString(string(n), 10); ok {
		return new(big.Float).SetInt(integer)
	}
	double, _ := n.Float64() // out of range is an infinity, which compares well
	return big.NewFloat(double)
}

func sameElements(got, want any) bool {
	left, isList := got.([]any)
	wanted, wantsList := want.([]any)
	left = slices.Clone(left)
	for _, w := range wanted {
		i := slices.IndexFunc(left, func(g any) bool { return same(g, w) })
		if i < 0 {
			return false
		}
		left = slices.Delete(left, i, i+1)
	}
	return isList && wantsList && len(left) == 0
}

func subset(got, want any) bool {
	fields, ok := want.(map[string]any)
	if !ok {
		return same(got, want)
	}
	object, ok := got.(map[string]any)
	for key, value := range fields {
		if member, found := object[key]; !found || !subset(member, value) {
			return false
		}
	}
	return ok
}

func has(got, want any) bool {
	text, isText := want.(string)
	switch got := got.(type) {
	case string:
		return isText && strings.Contains(got, text)
	case []any:
		return slices.ContainsFunc(got, func(item any) bool { return subset(item, want) })
	case map[string]any:
		if isText {
			_, found := got[text]
			return found
		}
		return subset(got, want)
	}
	return false
}

// asText gives a string as it is, and anything else as JSON with a space after ":" and ",".
func asText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	return show(value)
}

func show(value any) string {
	var parts []string
	switch v := value.(type) {
	case nil:
		return "null"
	case absent:
		return "nothing"
	case string:
		return strconv.Quote(v)
	case []any:
		for _, item := range v {
			parts = append(parts, show(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			parts = append(parts, strconv.Quote(key)+": "+show(v[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(value)
}

// A runner whose checks cannot fail would pass every case.
func TestChecksTellRightFromWrong(t *testing.T) {
	a := answer{
		header: http.Header{"Vary": {"Origin", "Accept"}},
		body:   `{"n": 9007199254740993, "one": 1.0, "none": null, "list": [{"a": 1, "b": "<i> x </i>"}, {"a": 2}]}`,
	}
	for line, want := range map[string]bool{
		`n == 9007199254740993`: true, `n == 9007199254740992`: false,
		`one == 1`: true, `one == true`: false, `one != "1"`: true, `one != 1`: false,
		`none == null`: true, `none missing`: false, `other missing`: true, `other != 1`: false, `other lacks 1`: false,
		`list.# == 2`: true, `list[-1].a == 2`: true, `list[2] missing`: true,
		`list[*].a == [1, 2]`: true, `list[*].a == [2, 1]`: false,
		`list[*].a ~= [2, 1]`: true, `list[*].a ~= [1, 1]`: false, `list[*].a ~= [1]`: false,
		`list has {"a": 1}`: true, `list has {"a": 3}`: false, `list lacks {"a": 1}`: false,
		`$ has "none"`: true, `$ has {"one": 2}`: false, `list[0] == {"a": 1}`: false,
		`list[1] matches ^\{"a": 2\}$`: true, `list[1] matches 3`: false,
		`header.vary == "Origin, Accept"`: true, `header.Allow missing`: true,
		`html has "<i>x</i>"`: true, `text has "<i>"`: false, `body has "<i> x"`: true,
	} {
		m := checkLine.FindStringSubmatch(line)
		value, err := a.value(m[1])
		if err != nil {
			t.Fatal(err)
		}
		if got, err := holds(value, m[2], m[3]); got != want || err != nil {
			t.Errorf("%s: got %v, %v", line, got, err)
		}
	}
}
