package markup

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

func TestSourceReadsBack(t *testing.T) {
	const same = ""
	for source, want := range map[string]string{
		`<p title="${{ "a" + '}' }}">${{ if (1 < 2) { /* } */ return '<b>'; } }}</p>`:   same,
		"${{ `a${ {b: '`'}.b }}` + 'x'.replace(/['}]/g, '') + 4 / 2 // }\n }}":          same,
		"<!DOCTYPE html>\n<html><!-- ${x <b> --><table><tr></tr></table></html>":        same,
		`<script>if (a < b && "</div>") { go("${x}", '&amp;') }</script>`:               same,
		`<svg viewBox="0 0 1 1"><![CDATA[ a > b ]]></svg>`:                              same,
		`<b data-structr-meta-show-conditions="{ $.a > 1 && $.b == 'x' }"></b>`:         same,
		`<div data-structr-meta-content-type="text/html">${a}<br>${b}</div>`:            same,
		`<structr:template>&amp;<p>${'</structr:template>'}</structr:template>`:         same,
		`<structr:template data-structr-meta-content="${a}"><p></p></structr:template>`: same,
		`a<structr:content data-structr-meta-name="n">b &lt; c</structr:content>`:       same,
		"<!doctype html><html></html>":                                                  "<!DOCTYPE html><html></html>",
		"\ufeff<html></html>":                                                           "<!DOCTYPE html><html></html>",
		`<structr:component src=top />`:                                                 `<structr:component src="top"></structr:component>`,
		`<A href='?a&copy=1&amp;b' href=2 hidden>x</a>`:                                 `<A href="?a&amp;copy=1&amp;b" hidden="">x</A>`,
		"<ul><li>a<li><p>b<li>c</ul></b>":                                               "<ul><li>a</li><li><p>b</p></li><li>c</li></ul>",
		"<p>a<div>b</div>":                                                              "<p>a</p><div>b</div>",
		"<p>a<div>b</div></p>":                                                          same,
		"1 < 2 &euro; &#36;{x}<br/>":                                                    "1 &lt; 2 € ${'$'}{x}<br>",
		"<textarea><b></textarea>":                                                      "<textarea>&lt;b&gt;</textarea>",
	} {
		if want == same {
			want = source
		}
		if nodes, err := Parse(source); err != nil || Write(nodes) != want {
			t.Errorf("%s\n got %s (%v)\nwant %s", source, Write(nodes), err, want)
		}
	}
}

func TestParseNamesThePlaceOfAFault(t *testing.T) {
	for source, want := range map[string]string{
		"<p>\n ä${{ 1 + </p>":                "line 2, column 3: this script block is not closed",
		`<p title="x>`:                       "line 1, column 10: this attribute value is not closed",
		"<p":                                 "is not closed with >",
		"<!-- x":                             "not closed with -->",
		"<input ${x}>":                       "only stand in an attribute's value",
		"<structr:loop>":                     "is unknown",
		"<structr:template>x":                "has no end tag",
		"<structr:component>":                "needs a src",
		"<" + strings.Repeat("B", 257) + ">": "at most 256 bytes",
		strings.Repeat("<b>", MaxDepth+1):    "nest at most",
		strings.Repeat("<br>", MaxNodes+1):   "at most 20000 nodes",
		"${{" + strings.Repeat("(/[", 1e6):   "not closed",
		strings.Repeat("x", MaxSourceSize+1): "at most 4 MiB",
	} {
		var syntax *SyntaxError
		if _, err := Parse(source); !errors.As(err, &syntax) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", source, err, want)
		}
	}
}

func TestTreesThatHTMLCannotSpellReadBack(t *testing.T) {
	text := func(content string) *Node { return &Node{Kind: Text, Content: content} }
	want := []*Node{
		text("$"), text("{x}"), text(""),
		{Kind: Comment, Content: "a --> b"},
		{Kind: Template, Content: `<i title="</structr:template>">`},
		{Tag: "script", Children: []*Node{text("'</script>'"), {Kind: Template, Content: "${x}"}}},
	}
	if got, err := Parse(Write(want)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s became %s (%v)", Write(want), Write(got), err)
	}
}

// render gives every block the same output, except that ${null} gives null.
func render(f *Fragment, around Context, output string) string {
	var out []byte
	_ = f.Render(&out, around, func(script int, context Context) (bool, error) {
		if f.Scripts[script] == "null" {
			return true, nil
		}
		out = Append(out, output, context)
		return false, nil
	})
	return string(out)
}

func TestOutputIsEscapedForItsPlace(t *testing.T) {
	for _, c := range [][3]string{
		{`<p title='${v}'>&amp;${v}`, `<"&'>`, `<p title='&lt;&quot;&amp;&#39;&gt;'>&amp;&lt;&quot;&amp;&#39;&gt;`},
		{`<p a="${null}" b="x${null}">`, "", `<p b="x">`},
		{`<p a=${v} b>`, "x y", `<p a="x y" b>`},
		{`<a href="${v}">`, " JaVa\tScript:go()", `<a href="about:invalid">`},
		{`<a href="java${v}${v}">`, "script:", `<a href="about:invalid">`},
		{`<a href="data:${v}">`, "text/html,x", `<a href="about:invalid">`},
		{`<img SRC="${v}">`, "data:image/png;base64,AA", `<img SRC="data:image/png;base64,AA">`},
		{`<a href="/${v}?q=${v}">`, "a&b é", `<a href="/a&amp;b é?q=a%26b%20%C3%A9">`},
		{`<a href="javascript:go('${v}')">`, "'%27", `<a href="about:invalid">`},
		{`<b onclick="go('${v}')">`, `'"`, `<b onclick="go('\u0027\u0022')">`},
		{`<script>"<b>${v}"</SCRIPT>${v}`, "</\u2028é", "<script>\"<b>\\u003c\\u002f\\u2028é\"</SCRIPT>&lt;/\u2028é"},
		{`<style>a{b:${v}}</style>`, ";}<", `<style>a{b:\3b \7d \3c }</style>`},
		{`<iframe srcdoc="${v}">`, "<", `<iframe srcdoc="&amp;lt;">`},
		{`<input ${v}>`, "checked", `<input checked>`},
		{`<input ${v}>`, "onfocus=go()", `<input invalid>`},
		{`<!-- <script> -->${v} ${'$'}{v} ${`, "<", `<!-- <script> -->&lt; ${v} ${`},
	} {
		if got := render(NewTemplate(c[0], false), InText, c[1]); got != c[2] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[2])
		}
	}
	for _, c := range [][2]string{
		{render(NewText("<${v}", false), InText, "<"), "&lt;&lt;"},
		{render(NewText("<${v}", false), InScript, "<"), `<\u003c`},
		{render(NewText("<${v}", true), InText, "<"), "<<"},
		{render(NewTemplate("<a b=${v} c='${null}'>${v}", false), Raw, "<"), "<a b=< c=''><"},
		{render(NewTemplate("<script>${v}", false), InXML, "<"), "<script>&lt;"},
		{render(NewAttributes([]Attribute{{"a", `"`}, {"b", ""}, {"c", "${null}"}, {"d", "<${v}"}}), InText, ">"), ` a="&quot;" b="" d="&lt;&gt;"`},
		{render(NewURL("${v}?a&b=${v}"), InText, "/x&y"), "/x&y?a&b=%2Fx%26y"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

// shape lists the tags and attribute names that a browser's tokenizer finds.
func shape(page string) string {
	var b strings.Builder
	for z := html.NewTokenizer(strings.NewReader(page)); z.Next() != html.ErrorToken; {
		if token := z.Token(); token.Type != html.TextToken && token.Type != html.CommentToken {
			b.WriteString(" <" + token.Data)
			for _, a := range token.Attr {
				b.WriteString(" " + a.Key)
			}
		}
	}
	return b.String()
}

func TestOutputNeverChangesTheShapeOfAPage(t *testing.T) {
	f := NewTemplate(`<title>${v}</title><p a="${v}" b='${v}' c=${v} onclick="${v}">${v}<!-- ${v} --><a href=/?${v}>`+
		`<script>'${v}'</script><style>${v}</style><textarea>${v}</textarea><hr>`, false)
	want := shape(render(f, InText, "x"))
	pieces := []string{"<", ">", `"`, "'", " ", "=", "</script>", "</style>", "</title>", "<!--", "-->", "<b", "\\", "\n", "&", "x", "/"}
	random := rand.New(rand.NewPCG(6, 3))
	for range 2000 {
		output := ""
		for range random.IntN(6) {
			output += pieces[random.IntN(len(pieces))]
		}
		if got := shape(render(f, InText, output)); got != want {
			t.Fatalf("%q gives%s, want%s", output, got, want)
		}
	}
}

func FuzzSource(f *testing.F) {
	f.Add(`<!DOCTYPE html><html><p a="${{ '}' }}" data-structr-meta-data-key=k>a &lt; ${b}<li><script>x</script><!--c-->`)
	f.Add(`<structr:template data-structr-meta-content="<b>"><structr:component src="a"/></structr:template>`)
	f.Fuzz(func(t *testing.T, source string) {
		if literal := strings.ToValidUTF8(source, "?"); render(NewTemplate(Literal(literal), false), InText, "") != literal {
			t.Fatalf("%q is not rendered as it is", literal)
		}
		render(NewTemplate(source, false), InText, "x")
		nodes, err := Parse(source)
		if err != nil {
			return
		}
		written := Write(nodes)
		if again, err := Parse(written); len(written) <= MaxSourceSize && (err != nil || Write(again) != written) {
			t.Fatalf("%q was written as %q, and then as %q (%v)", source, written, Write(again), err)
		}
	})
}
