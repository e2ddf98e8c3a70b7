package graft

import (
	"fmt"
	"time"
)

const restLayout = "2006-01-02T15:04:05-0700"

// Time is a date for struct fields. It reads and writes REST's text,
// 2031-03-09T14:05:00+0000, which time.Time does not. The zero Time is null.
type Time struct{ time.Time }

// MarshalJSON writes REST's text, in UTC.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return appendString(nil, t.UTC().Format(restLayout)), nil
}

// UnmarshalJSON reads REST's text or RFC 3339.
func (t *Time) UnmarshalJSON(text []byte) (err error) {
	if value := Raw(text); !value.IsNull() {
		t.Time, err = parseTime(value.String())
	}
	return err
}

func parseTime(text string) (time.Time, error) {
	for _, layout := range [...]string{restLayout, time.RFC3339} {
		if parsed, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return parsed.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a date like 2031-03-09T14:05:00+0000", text)
}
