package javafmt

import (
	"fmt"
	"strings"
	"time"
)

// dateScanner consumes text and collects the calendar fields found in it.
type dateScanner struct {
	rest                       string
	year, month, day, yearDay  int
	hour, minute, second, nano int
	week, weekday              int // weekday counts from Sunday; -1 if not given
	offset                     int // seconds east of UTC
	twelveHour, afternoon, bc  bool
}

// Parse reads all of s. Without a zone in the pattern the time is UTC. Unlike
// Java's default it is strict: 31 February and trailing text are errors, since
// either would silently give another date than the writer meant.
func (p *DatePattern) Parse(s, locale string) (time.Time, error) {
	sc := dateScanner{rest: strings.TrimSpace(s), year: 1970, month: 1, day: 1, weekday: -1}
	names := namesFor(locale)
	for i, f := range p.fields {
		abuts := i+1 < len(p.fields) && p.fields[i+1].numeric()
		if !sc.field(f, abuts, names) {
			return time.Time{}, p.mismatch(s)
		}
	}
	if sc.week > 0 {
		sc.resolveWeek(names)
	}
	t, ok := sc.instant()
	if !ok {
		return time.Time{}, p.mismatch(s)
	}
	return t, nil
}

func (p *DatePattern) mismatch(s string) error {
	return fmt.Errorf("%.80q is not a date of the form %s", s, p.source)
}

func (sc *dateScanner) field(f dateField, abuts bool, names *localeNames) bool {
	if f.letter == 0 {
		return sc.skip(f.literal)
	}
	sc.rest = strings.TrimLeft(sc.rest, " \t")
	if f.numeric() {
		return sc.numericField(f, abuts)
	}
	var index int
	switch f.letter {
	case 'M', 'L':
		index = sc.name(names.months.long, names.months.short)
		sc.month = index + 1
	case 'E':
		index = sc.name(names.days.long, names.days.short)
		sc.weekday = index
	case 'a':
		index = sc.name(dayHalves)
		sc.afternoon = index == 1
	case 'G':
		index = sc.name(names.eras)
		sc.bc = index == 0
	default:
		return sc.namedZone()
	}
	return index >= 0
}

func (sc *dateScanner) numericField(f dateField, abuts bool) bool {
	most := 9
	if abuts {
		most = min(f.width, most)
	}
	n, digits := sc.number(most)
	switch f.letter {
	case 'y', 'Y':
		if f.width <= 2 && digits == 2 {
			// Two digits mean the century that began 80 years ago.
			first := time.Now().UTC().Year() - 80
			n = first + (n-first%100+100)%100
		} else if f.width >= 4 && digits < 3 {
			return false // 1/2/24 is not meant as the year 24
		}
		sc.year = n
	case 'M', 'L':
		sc.month = n
	case 'd':
		sc.day = n
	case 'D':
		sc.yearDay = n
		return n > 0
	case 'w':
		sc.week = n
		return n > 0 && n <= 53
	case 'u':
		sc.weekday = n % 7
		return n > 0 && n <= 7
	case 'H':
		sc.hour = n
	case 'k':
		sc.hour = n % 24
		return n > 0 && n <= 24
	case 'h', 'K':
		sc.hour, sc.twelveHour = n%12, true
		return digits > 0 && n <= 12
	case 'm':
		sc.minute = n
	case 's':
		sc.second = n
	case 'S':
		sc.nano = n % 1000 * 1e6
		return digits > 0 && n < 1000
	}
	return digits > 0
}

func (sc *dateScanner) skip(text string) (found bool) {
	sc.rest, found = strings.CutPrefix(sc.rest, text)
	return found
}

func (sc *dateScanner) number(most int) (n, digits int) {
	for digits < most && digits < len(sc.rest) && sc.rest[digits]-'0' <= 9 {
		n = n*10 + int(sc.rest[digits]-'0')
		digits++
	}
	sc.rest = sc.rest[digits:]
	return n, digits
}

// exactly reads a number of just that many digits.
func (sc *dateScanner) exactly(digits int, into *int) bool {
	n, found := sc.number(digits)
	*into = n
	return found == digits
}

// name consumes the longest of the names, ignoring case and a missing final dot,
// and returns its index in its list, or -1.
func (sc *dateScanner) name(lists ...[]string) int {
	index, length := -1, 0
	for _, list := range lists {
		for i, name := range list {
			for _, form := range [2]string{name, strings.TrimSuffix(name, ".")} {
				if len(form) > length && len(form) <= len(sc.rest) && strings.EqualFold(sc.rest[:len(form)], form) {
					index, length = i, len(form)
				}
			}
		}
	}
	sc.rest = sc.rest[length:]
	return index
}

var (
	zoneNames = strings.Fields("UTC GMT CET CEST EST EDT CST CDT MST MDT PST PDT")
	zoneHours = []int{0, 0, 1, 2, -5, -4, -6, -5, -7, -6, -8, -7}
)

func (sc *dateScanner) namedZone() bool {
	if sc.skip("Coordinated Universal Time") {
		return true
	}
	i := sc.name(zoneNames)
	if i < 0 {
		return sc.zone()
	}
	sc.offset = zoneHours[i] * 3600
	if sc.offset == 0 && len(sc.rest) > 1 && (sc.rest[0] == '+' || sc.rest[0] == '-') {
		return sc.zone()
	}
	return true
}

// zone reads Z, +02, +0200 or +02:00.
func (sc *dateScanner) zone() bool {
	sign := 1
	switch {
	case sc.skip("Z"):
		return true
	case sc.skip("-"):
		sign = -1
	case !sc.skip("+"):
		return false
	}
	var hours, minutes int
	if !sc.exactly(2, &hours) {
		return false
	}
	if sc.skip(":") || sc.rest != "" && sc.rest[0]-'0' <= 9 {
		if !sc.exactly(2, &minutes) {
			return false
		}
	}
	sc.offset = sign * (hours*3600 + minutes*60)
	return hours <= 23 && minutes <= 59
}

// resolveWeek turns a week and weekday into a date, unless a date was given too.
func (sc *dateScanner) resolveWeek(names *localeNames) {
	if sc.month != 1 || sc.day != 1 || sc.yearDay != 0 {
		return
	}
	anchor, firstDay := 1, 0 // a day of January that week 1 always holds, and the week's first day
	if names.isoWeeks {
		anchor, firstDay = 4, 1
	}
	t := time.Date(sc.year, 1, anchor, 0, 0, 0, 0, time.UTC)
	days := (sc.week-1)*7 - (int(t.Weekday())-firstDay+7)%7
	if sc.weekday >= 0 {
		days += (sc.weekday - firstDay + 7) % 7
	}
	t = t.AddDate(0, 0, days)
	sc.year, sc.month, sc.day = t.Year(), int(t.Month()), t.Day()
}

// instant checks that the text is used up and names a real time.
func (sc *dateScanner) instant() (time.Time, bool) {
	if sc.rest != "" || sc.year > 999999 || sc.month < 1 || sc.month > 12 || sc.hour > 23 || sc.minute > 59 || sc.second > 59 {
		return time.Time{}, false
	}
	if sc.bc {
		sc.year = 1 - sc.year
	}
	if sc.twelveHour && sc.afternoon {
		sc.hour += 12
	}
	if sc.yearDay > 0 {
		sc.month, sc.day = 1, sc.yearDay
	}
	t := time.Date(sc.year, time.Month(sc.month), sc.day, sc.hour, sc.minute, sc.second, sc.nano, time.UTC)
	if t.Year() != sc.year || sc.yearDay == 0 && (t.Day() != sc.day || int(t.Month()) != sc.month) {
		return time.Time{}, false
	}
	return t.Add(-time.Duration(sc.offset) * time.Second), true
}

// ParseISO reads ISO 8601 with seconds, an optional fraction and a zone (Z,
// +02:00 or +0200). The result is in UTC.
func ParseISO(s string) (time.Time, error) {
	sc := dateScanner{rest: s}
	ok := sc.exactly(4, &sc.year) && sc.skip("-") && sc.exactly(2, &sc.month) && sc.skip("-") && sc.exactly(2, &sc.day) &&
		sc.skip("T") && sc.exactly(2, &sc.hour) && sc.skip(":") && sc.exactly(2, &sc.minute) && sc.skip(":") && sc.exactly(2, &sc.second)
	if ok && sc.skip(".") {
		var digits int
		sc.nano, digits = sc.number(9)
		ok = digits > 0
		for ; digits < 9; digits++ {
			sc.nano *= 10
		}
	}
	if ok && sc.zone() {
		if t, valid := sc.instant(); valid {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%.80q is not an ISO 8601 time such as 2024-05-06T07:08:09Z", s)
}
