package pages_test

import (
	"fmt"
	"html/template"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// A block that reads one value is run ahead for many items. In parentheses it is run in its turn.
func TestBlocksRunAheadGiveWhatTheyWouldInTheirTurn(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("SchemaNode", object{"name": "Item", "schemaProperties": []object{
		{"name": "n", "propertyType": "Integer"}, {"name": "price", "propertyType": "Double"}, {"name": "due", "propertyType": "Date"},
		{"name": "twice", "propertyType": "Function", "readFunction": "mult(this.n, 2)"}}})
	items := []object{{"n": -1, "name": strings.Repeat("long", 2000)}}
	for i := range 150 {
		items = append(items, object{"n": i, "name": fmt.Sprint("<", i), "price": float64(i) / 2, "due": "2031-03-09T14:05:00+0000"})
	}
	app.Admin.Must("POST", "~/Item", items)
	blocks := regexp.MustCompile(`(\$\.)?\bx\.\w+`)
	const row = `<p data-structr-meta-function-query="merge(find('Item', sort('n')), 'text', find('User'))" data-structr-meta-data-key="x" title="${x.price}">
		${x.id} ${x.name} ${x.due} ${x.twice} ${x.nothing} ${{ $.x.price }} ${{ $.x.due; }} ${x.password}`
	for i, source := range []string{
		row,
		row + `<b data-structr-meta-show-conditions="eq(mod(get(x, 'n'), 70), 3)">${x.n}</b>`,
		row + `<b data-structr-meta-function-query="find('Item', sort('n'), page(2, 5))" data-structr-meta-data-key="x">${x.n}</b>${x.n}`,
		row + `${{ if ($['x'].n === 5) $.find('Item', {n: 6})[0].name = $.request.name; null }}`,
	} {
		page(app, fmt.Sprint("ahead", i), source)
		page(app, fmt.Sprint("plain", i), blocks.ReplaceAllString(source, "($0)"))
		got := app.Admin.Get(fmt.Sprint("/ahead", i, "?name=changed"))
		expectInBody(t, got, "&lt;149")
		expectBody(t, got, string(app.Admin.Get(fmt.Sprint("/plain", i, "?name=changed")).Body))
	}
}

func BenchmarkRepeaterOf50Rows(b *testing.B) {
	app := apptest.Start(b)
	app.Admin.Create("SchemaNode", object{"name": "Item", "schemaProperties": []object{
		{"name": "shelf", "propertyType": "String", "indexed": true}, {"name": "price", "propertyType": "Integer"}}})
	var items []object
	for i := range 500 {
		items = append(items, object{"name": fmt.Sprint("Item ", i), "shelf": fmt.Sprint("s", i%10), "price": i, "visibleToPublicUsers": true})
	}
	app.Admin.Must("POST", "~/Item", items)
	const row = `<table><tr data-structr-meta-function-query="find('Item', equals('shelf', shelf), sort('name'))" data-structr-meta-data-key="item">` +
		`<td><a href="/item/${item.id}">${item.name}</a></td><td>${item.price}</td></tr></table>`
	page(app, "structrscript", row, "paths", paths("/structrscript/:shelf"))
	page(app, "javascript", regexp.MustCompile(`\$\{(item\.\w+)\}`).ReplaceAllString(row, "$${{ $$.$1 }}"), "paths", paths("/javascript/:shelf"))
	for _, language := range []string{"structrscript", "javascript"} {
		path := "/" + language + "/s3"
		if body := string(app.Anonymous.Get(path).Body); strings.Count(body, ">Item ") != 50 {
			b.Fatal(body)
		}
		b.Run(language, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				app.Anonymous.Get(path)
			}
		})
	}
	// The baseline has its rows in memory, and neither a router, a search, permissions nor a sandbox.
	baseline := template.Must(template.New("").Parse(
		`<table>{{range .}}<tr><td><a href="/item/{{.shelf}}">{{.name}}</a></td><td>{{.price}}</td></tr>{{end}}</table>`))
	b.Run("html-template", func(b *testing.B) {
		for b.Loop() {
			if err := baseline.Execute(io.Discard, items[:50]); err != nil {
				b.Fatal(err)
			}
		}
	})
}
