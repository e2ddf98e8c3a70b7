package javafmt

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

func mustDate(t testing.TB, pattern string) *DatePattern {
	t.Helper()
	p, err := CompileDate(pattern)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

var sunday = time.Date(2031, 3, 9, 14, 5, 7, 42e6, time.UTC)

func TestDateAppend(t *testing.T) {
	for _, c := range [][3]string{
		{"yyyy-MM-dd'T'HH:mm:ss.SSSZ", "", "2031-03-09T14:05:07.042+0000"},
		{"d.M.yy XXX z G", "en_US", "9.3.31 Z UTC AD"},
		{"EEE, dd MMM", "xx", "Sun, 09 Mar"},
		{"EEEE, MMMM", "de-AT", "Sonntag, März"},
		{"h 'o''clock' a '' K k", "", "2 o'clock PM ' 2 14"},
		{"D u F", "", "68 7 2"},
		{"YYYY w W", "en", "2031 11 3"},
		{"YYYY w W", "de", "2031 10 1"},
		{"yyyy年", "", "2031年"},
	} {
		if got := string(mustDate(t, c[0]).Append(nil, sunday.In(time.FixedZone("", 3600)), c[1])); got != c[2] {
			t.Errorf("%s: got %s, want %s", c[0], got, c[2])
		}
	}
}

func TestDateAppendDoesNotAllocate(t *testing.T) {
	p, buffer := mustDate(t, "EEE MMMM yyyy-MM-dd'T'HH:mm:ss.SSSZ"), make([]byte, 0, 64)
	if n := testing.AllocsPerRun(10, func() { p.Append(buffer, sunday, "de_DE") }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestDateParse(t *testing.T) {
	for _, c := range [][3]string{
		{"dd.MM.yyyy HH:mm", " 4.2.2030 18:30 ", "2030-02-04T18:30:00Z"},
		{"yyyyMMdd", "20300204", "2030-02-04T00:00:00Z"},
		{"d MMM yyyy h a Z", "3 february 2032 12 am +0100", "2032-02-02T23:00:00Z"},
		{"yyyy D z", "2032 366 GMT-02:00", "2032-12-31T02:00:00Z"},
		{"MM/dd/yy", "01/02/99", "1999-01-02T00:00:00Z"},
		{"YYYY w u", "2031 11 7", "2031-03-09T00:00:00Z"},
		{"yyyy-MM-dd", "2031-02-29", ""},
		{"yyyy-MM-dd", "2031-02-03 04:05", ""},
		{"MM/dd/yyyy", "13/02/2031", ""},
		{"MM/dd/yyyy", "1/2/31", ""},
		{"yyyy D", "2031 366", ""},
		{"HH:mm", "24:00", ""},
	} {
		got, err := mustDate(t, c[0]).Parse(c[1], "")
		if (err != nil) != (c[2] == "") || err == nil && got.Format(time.RFC3339) != c[2] {
			t.Errorf("%q: %v, %v", c, got, err)
		}
	}
}

func TestBadPatterns(t *testing.T) {
	for _, pattern := range []string{"yyyy-MM-ddTHH", "'open", "XXXX"} {
		if _, err := CompileDate(pattern); err == nil {
			t.Errorf("date pattern %s was accepted", pattern)
		}
	}
	for _, pattern := range []string{"0#", "0.#0", "0.0.0", "0,", "0 'open", "0 a 0", "0;0;0"} {
		if _, err := CompileDecimal(pattern); err == nil {
			t.Errorf("number pattern %s was accepted", pattern)
		}
	}
}

func TestDatesRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, pattern := range []string{"yyyy-MM-dd'T'HH:mm:ss.SSSXXX", "EEE d MMM yyyy h:m:s S a z", "yyyyDDDkkmmssSSS", "YYYY w u H m s S"} {
		p := mustDate(t, pattern)
		for i := range 2000 {
			want, locale := time.UnixMilli(random.Int64N(8e12)-4e12).UTC(), []string{"en", "de", "fr", "es"}[i%4]
			text := string(p.Append(nil, want, locale))
			if got, err := p.Parse(text, locale); err != nil || !got.Equal(want) {
				t.Fatalf("%s: %s gives %v, %v", pattern, text, got, err)
			}
		}
	}
}

func TestParseISO(t *testing.T) {
	for _, text := range []string{"2031-03-09T14:05:07.042Z", "2031-03-09T16:05:07.042000+02:00", "2031-03-09T12:35:07.042-0130"} {
		if got, err := ParseISO(text); err != nil || !got.Equal(sunday) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "2031-03-09", "2031-03-09T14:05Z", "2031-03-09T14:05:07", "2031-02-30T14:05:07Z", "2031-03-09T14:05:07+2"} {
		if _, err := ParseISO(text); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestDouble(t *testing.T) {
	for f, want := range map[float64]string{3: "3.0", -2.5: "-2.5", 0: "0.0", 9999999: "9999999.0", 1e7: "1.0E7", 0.001: "0.001",
		1.5e-4: "1.5E-4", 1.25e100: "1.25E100", math.Inf(-1): "-Infinity"} {
		if got := Double(f); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDecimalFormat(t *testing.T) {
	for _, c := range [][4]string{
		{"#,##0.00", "de", "-1234567.891", "-1.234.567,89"},
		{"#,##0.00", "de_CH", "999.999", "1’000.00"},
		{"000", "en", "7", "007"},
		{"0", "en", "2.5", "2"},
		{"0", "en", "3.5", "4"},
		{"0.0", "en", "0.15", "0.1"}, // the nearest double is below 0.15
		{"0.#%", "en", "0.256", "25.6%"},
		{"#.##", "en", "0.5", "0.5"},
		{"#.00", "en", "0.5", ".50"},
		{"#", "en", "0.2", "0"},
		{"'#'0.## kg;(0)", "en", "1.5", "#1.5 kg"},
		{"0.0;(0)", "en", "-1.5", "(1.5)"},
	} {
		p, err := CompileDecimal(c[0])
		if err != nil {
			t.Fatal(err)
		}
		x, _ := strconv.ParseFloat(c[2], 64)
		if got := p.Format(x, c[1]); got != c[3] {
			t.Errorf("%q: got %s", c, got)
		}
	}
	p, _ := CompileDecimal("#,##0")
	if got := p.FormatInt(math.MinInt64, ""); got != "-9,223,372,036,854,775,808" {
		t.Error(got)
	}
}

func FuzzDatePattern(f *testing.F) {
	f.Add("EEE yyyyMMdd'T'h a Z", "Sun 20310309T2 PM +0100")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		if iso, err := ParseISO(text); err == nil && iso.Location() != time.UTC {
			t.Errorf("%q is not in UTC", text)
		}
		p, err := CompileDate(pattern)
		if err != nil {
			return
		}
		if parsed, err := p.Parse(text, "de"); err == nil && len(p.fields) > 0 && len(p.Append(nil, parsed, "de")) == 0 {
			t.Errorf("%q writes nothing", pattern)
		}
	})
}

func FuzzDecimalPattern(f *testing.F) {
	f.Add("'a'#,##0.0#%;(0)", int32(-1234))
	f.Fuzz(func(t *testing.T, pattern string, n int32) {
		if p, err := CompileDecimal(pattern); err == nil && p.Format(float64(n), "de") != p.FormatInt(int64(n), "de") {
			t.Errorf("%q writes %d differently as a decimal", pattern, n)
		}
	})
}
