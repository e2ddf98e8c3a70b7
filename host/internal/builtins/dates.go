package builtins

import (
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/javafmt"
)

// maxMillis is how far from 1970 a JavaScript Date reaches.
const maxMillis = 8.64e15

var datePatterns = patternCache[*javafmt.DatePattern]{compile: javafmt.CompileDate, capacity: 256}

func init() {
	Register(GroupDates,
		Func{Signature: "dateFormat(date, pattern)", Doc: "The date as text, in UTC and the request's language. Null gives `''`.", Run: dateFormat},
		Func{Signature: "parseDate(s, pattern)", Run: strict(2, parseDate),
			Doc: "The date, or null unless all of the text fits the pattern and is a real date. Without a zone it is UTC."},
		Func{Signature: "toDate(milliseconds)", Doc: "The date that many milliseconds after 1970, or null.",
			Run: pure(func(args []any) any { t, err := dateArg(args[0]); return orNull(t, err == nil) })},
		Func{Signature: "dateAdd(date, years[, months, days, hours, minutes, seconds])", Run: strict(1, dateAdd),
			Doc: "A later or earlier date. Years and months keep the day, or take the month's last."},
	)
}

// shortISOLayouts are the forms of ISO 8601 that lack the zone, the seconds or the time.
var shortISOLayouts = []string{time.DateOnly, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02T15:04Z0700"}

// ISODate reads ISO 8601 text. Without a zone it is UTC, and a day alone means its start.
func ISODate(text string) (time.Time, bool) {
	text, _, _ = strings.Cut(strings.TrimSpace(text), "[") // a ZonedDateTime ends in its zone's name
	t, err := javafmt.ParseISO(text)
	for i := 0; err != nil && i < len(shortISOLayouts); i++ {
		t, err = time.Parse(shortISOLayouts[i], text)
	}
	return t.UTC(), err == nil
}

// dateArg converts a date, epoch milliseconds or ISO 8601 text.
func dateArg(v any) (time.Time, error) {
	switch v := v.(type) {
	case time.Time:
		return v.UTC(), nil
	case string:
		if t, ok := ISODate(v); ok {
			return t, nil
		}
	}
	if millis, ok := Integer(v); ok && millis >= -maxMillis && millis <= maxMillis {
		return time.UnixMilli(millis).UTC(), nil
	}
	return time.Time{}, badArgument("%s is not a date, epoch milliseconds or ISO 8601 text", describe(v))
}

func dateFormat(ctx Context, args []any) (any, error) {
	if args[0] == nil || args[0] == "" || args[1] == nil {
		return "", nil
	}
	t, err := dateArg(args[0])
	if err != nil {
		return nil, err
	}
	pattern, err := datePatterns.get(Text(args[1]))
	if err != nil {
		return nil, err
	}
	var buffer [64]byte
	return string(pattern.Append(buffer[:0], t, ctx.Locale())), nil
}

func parseDate(ctx Context, args []any) (any, error) {
	pattern, err := datePatterns.get(Text(args[1]))
	if err != nil {
		return nil, err
	}
	t, err := pattern.Parse(Text(args[0]), ctx.Locale())
	if err != nil {
		// The text comes from data, whose language need not be that of the caller's browser.
		t, err = pattern.Parse(Text(args[0]), "en")
	}
	return orNull(t, err == nil), nil
}

func dateAdd(_ Context, args []any) (any, error) {
	t, err := dateArg(args[0])
	if err != nil {
		return nil, err
	}
	var years, months, seconds int64
	units := [...]struct {
		total *int64
		size  int64
		limit int64
	}{{&years, 1, 1e6}, {&months, 1, 1e7}, {&seconds, 86400, 1e9}, {&seconds, 3600, 1e10}, {&seconds, 60, 1e12}, {&seconds, 1, 1e14}}
	for i, unit := range units {
		n, err := integerArg(optional(args, i+1, int64(0)))
		if err != nil {
			return nil, err
		}
		if n > unit.limit || n < -unit.limit {
			return nil, badArgument("%d is out of range", n)
		}
		*unit.total += n * unit.size
	}
	firstOfMonth := t.AddDate(int(years), int(months), 1-t.Day())
	day := min(t.Day(), firstOfMonth.AddDate(0, 1, -1).Day())
	return dateArg(firstOfMonth.AddDate(0, 0, day-1).UnixMilli() + seconds*1000)
}
