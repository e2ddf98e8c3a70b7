package javaregex

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func mustCompile(t *testing.T, pattern string) *Regexp {
	t.Helper()
	re, err := Compile(pattern)
	if err != nil {
		t.Fatal(err)
	}
	return re
}

func TestMatchWhole(t *testing.T) {
	for _, c := range []struct{ pattern, yes, no string }{
		{`^true|false$`, "false", "truely"},
		{`^[-+]?\d+$`, "-12", "12\n"},
		{`\d+`, "12", "١٢"},
		{`\w+`, "a_1", "é"},
		{`(?U)\w+`, "é", "-"},
		{`\p{Alpha}+`, "abc", "ä"},
		{`\p{Lu}\p{L}+`, "Äpfel", "äpfel"},
		{`\p{IsGreek}\P{L}`, "α1", "a1"},
		{`(?!new$).+`, "newer", "new"},
		{`\d++[a-z]|a*+a`, "12a", "aaa"},
		{`(?>a|ab)c`, "ac", "abc"},
		{`(\w+)-\1`, "a-a", "a-b"},
		{`(?<x>a)(b)\2\k<x>`, "abba", "abaa"},
		{`(?i)aä`, "Aä", "AÄ"},
		{`(?iu)ä`, "Ä", "a"},
		{`(?i)[^a]`, "b", "A"},
		{`((?i)a)b`, "Ab", "AB"},
		{`[a-z&&[^aeiou]]+`, "xyz", "xa"},
		{`[a-c[x-z]]+`, "ax", "a]"},
		{`[]a-]+`, "]-a", "b"},
		{`[\w-.]+`, "a-.", "a,"},
		{`\Qa.b\E\\Q`, `a.b\Q`, `axb\Q`},
		{`a.b`, "a b", "a\rb"},
		{`(?s)a.b`, "a\nb", "ab"},
		{"(?x) a b # c\n c", "abc", "a b c"},
		{`(?m)a$\r\n^b`, "a\r\nb", "ab"},
		{`\uD83D\uDE00\x41\0101\cA\h`, "😀AA\x01\u00a0", "😀AA"},
		{`a\b.`, "a-", "ab"},
		{`a{2,3}?`, "aaa", "a"},
		{``, "", "a"},
	} {
		re := mustCompile(t, c.pattern)
		for text, want := range map[string]bool{c.yes: true, c.no: false} {
			got, err := re.MatchWhole(text)
			slow, _ := re.whole.MatchString(text)
			if err != nil || got != want || slow != want {
				t.Errorf("%s on %q: %v, backtracking %v, %v", c.pattern, text, got, slow, err)
			}
		}
	}
}

func TestBadPatternsAreRefused(t *testing.T) {
	for _, pattern := range []string{`[0-9`, `(a`, `a)`, `a)(b`, `*a`, `a**`, `a{`, `a{3,2}`, `\`, `\y`, `\p{Nope}`, `[z-a]`,
		`(?P<n>a)`, `(?<n>a)(?<n>b)`, `\k<n>`, `\x{110000}`, strings.Repeat("(", 200), strings.Repeat(`\pL`, 2000),
		"(?iu)[" + strings.Repeat(`\pL`, 2000) + "]"} {
		if _, err := Compile(pattern); err == nil || strings.Contains(err.Error(), `\x{61}`) {
			t.Errorf("%.20s: %v", pattern, err)
		}
	}
}

func TestCostlyMatchesEnd(t *testing.T) {
	text := strings.Repeat("a", 80)
	if _, err := mustCompile(t, `(a|aa)+\1b`).MatchWhole(text + "cb"); !errors.Is(err, ErrTimeout) {
		t.Errorf("backtracking: %v", err)
	}
	if ok, err := mustCompile(t, `^(a|aa)+b$`).MatchWhole(text); ok || err != nil {
		t.Errorf("linear: %v, %v", ok, err)
	}
}

func TestReplaceAll(t *testing.T) {
	for _, c := range [][4]string{
		{`(\w+) (?<b>\w+)`, "a b", `${b}\$$10`, "b$a0"},
		{`x*`, "äb", "-", "-ä-b-"},
		{`(a)|b`, "ab", "[$1]", "[a][]"},
	} {
		if got, err := mustCompile(t, c[0]).ReplaceAll(c[1], c[2], 100); got != c[3] || err != nil {
			t.Errorf("%v: %q, %v", c, got, err)
		}
	}
	for _, replacement := range []string{"$", "$2", "${n}", strings.Repeat("$0", 60)} {
		if _, err := mustCompile(t, "(a)").ReplaceAll("aa", replacement, 100); err == nil {
			t.Errorf("%.10s was accepted", replacement)
		}
	}
}

func TestSplit(t *testing.T) {
	for _, c := range [][]string{{`,`, ",a,,b,,", "", "a", "", "b"}, {``, "äb", "ä", "b"}, {`,`, "", ""}, {`,`, ","}} {
		if got, err := mustCompile(t, c[0]).Split(c[1]); !slices.Equal(got, c[2:]) || err != nil {
			t.Errorf("%q: %q, %v", c, got, err)
		}
	}
}

func FuzzEnginesAgree(f *testing.F) {
	f.Add(`(?i)[a-c&&[^b]]+\d{1,2}|x$`, "Ac1")
	f.Add(`(a|\p{L})*?\Q.\E`, "aé.")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		re, err := Compile(pattern)
		if err != nil || re.linear == nil {
			return
		}
		if slow, err := re.whole.MatchString(text); err == nil && slow != re.linear.MatchString(text) {
			t.Errorf("%q on %q: backtracking says %v", pattern, text, slow)
		}
	})
}

func TestEnginesAgreeOnRandomPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	join := func(most int, pieces ...string) (text string) {
		for range random.IntN(most + 1) {
			text += pieces[random.IntN(len(pieces))]
		}
		return text
	}
	for range 3000 {
		pattern := join(6, "a", "b", ".", `\w`, `\S`, "[^a]", "[a&&b]", "(a|b)", "(?i)", "(", ")", "|", "*", "+", "?", "{1,2}", "^", "$", `\n`)
		re, err := Compile(pattern)
		for i := 0; err == nil && re.linear != nil && i < 10; i++ {
			text := join(4, "a", "b", "A", "\n", "é")
			if slow, _ := re.whole.MatchString(text); slow != re.linear.MatchString(text) {
				t.Fatalf("%q on %q: backtracking says %v", pattern, text, slow)
			}
		}
	}
}

func FuzzReplacement(f *testing.F) {
	f.Add(`${n}\$$10$2\`)
	re, _ := Compile(`(?<n>a)(b)?`)
	f.Fuzz(func(t *testing.T, replacement string) {
		got, err := re.ReplaceAll("<a>", replacement, 1<<20)
		if plain := !strings.ContainsAny(replacement, `$\`); plain && got != "<"+replacement+">" || err == nil && got[0] != '<' {
			t.Errorf("%q gives %q, %v", replacement, got, err)
		}
	})
}
