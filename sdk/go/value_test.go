package graft

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"
	"time"
	"unicode/utf8"
)

// walk rebuilds a value with the accessors, in the types of encoding/json.
func walk(v Value) any {
	switch v.JSON()[0] {
	case 'n':
		return nil
	case 't', 'f':
		return v.Bool()
	case '"':
		return v.String()
	case '[':
		items := []any{}
		for _, item := range v.Items() {
			items = append(items, walk(item))
		}
		return items
	case '{':
		fields := Data{}
		for key, value := range v.Fields() {
			fields[key] = walk(value)
		}
		return fields
	}
	return v.Float()
}

func FuzzValueAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{
		`null`, ` [ 1 , -2.5e3 , [ ] , { } ] `, `{"a\"":"}\\","":{"b":[true,false,null]}}`, `"\ud83d\ude00\u0000\n"`, `{"a":`, `["\`, `{]`, `{"`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var want, again any
		if json.Unmarshal(text, &want) != nil || !utf8.Valid(text) {
			Raw(text).Get("a").Items() // broken text must not panic
			return
		}
		if got := walk(Raw(text)); !reflect.DeepEqual(got, want) {
			t.Fatalf("read %#v, want %#v", got, want)
		}
		encoded, err := appendJSON(nil, want)
		if err != nil || json.Unmarshal(encoded, &again) != nil || !reflect.DeepEqual(again, want) {
			t.Fatalf("wrote %s, %v", encoded, err)
		}
	})
}

func TestGet(t *testing.T) {
	object := Raw([]byte(`{"a\\b":1,"\u0063":2,"big":9007199254740993,"due":"2031-03-09T15:05:00+0100"}`))
	for key, want := range map[string]int64{`a\b`: 1, `a\\b`: 0, "c": 2, "big": 9007199254740993, "absent": 0} {
		if got := object.Get(key).Int(); got != want {
			t.Errorf("Get(%q) = %d, want %d", key, got, want)
		}
	}
	if got := object.Get("due").Time(); !got.Equal(time.Date(2031, 3, 9, 14, 5, 0, 0, time.UTC)) {
		t.Errorf("due is %v", got)
	}
}

func TestDatesUseRESTsText(t *testing.T) {
	const text = `{"Due":"2031-03-09T14:05:00+0000","Never":null}`
	var task struct{ Due, Never Time }
	if err := Raw([]byte(text)).Decode(&task); err != nil {
		t.Fatal(err)
	}
	for _, value := range []any{task, Data{"Due": task.Due.Time, "Never": nil}} {
		if got, err := appendJSON(nil, value); string(got) != text {
			t.Errorf("got %s, %v", got, err)
		}
	}
}

func TestWhatJSONCannotHoldIsAnError(t *testing.T) {
	cycle := Data{}
	cycle["self"] = cycle
	for _, value := range []any{cycle, []any{math.NaN()}, Data{"f": func() {}}} {
		if _, err := appendJSON(nil, value); err == nil {
			t.Errorf("a %T was encoded", value)
		}
	}
}
