package system

import (
	"bytes"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"

	"github.com/graft-dev/graft/docs"
	"github.com/graft-dev/graft/host/internal/kernel"
)

const manualHead = `<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>graft reference</title><style>:root{color-scheme:light dark}body{max-width:60rem;margin:2rem auto;padding:0 1rem;font:16px/1.55 system-ui,sans-serif}
section{margin-top:4rem}table{border-collapse:collapse}td,th{border:1px solid #8884;padding:.3rem .6rem;text-align:left;vertical-align:top}
pre{padding:.8rem;overflow:auto;background:#8881}code{font-size:.9em}nav a{margin-right:1rem}</style></head><body><h1>graft reference</h1>`

type manual struct{ markdown, html []byte }

var (
	pageLink = regexp.MustCompile(`\]\((?:\.\./|languages/)?([a-z-]+)\.md(#[^)]*)?\)`)
	image    = regexp.MustCompile(`!\[[^\]]*\]\([^)]*\)`)
)

// loadManual joins the manual's pages into one, in which links between them jump to their sections.
var loadManual = sync.OnceValues(func() (manual, error) {
	// Glob fails only for a malformed pattern.
	names, _ := fs.Glob(docs.Pages, "*.md")
	guides, _ := fs.Glob(docs.Pages, "*/*.md")
	converter := goldmark.New(goldmark.WithExtensions(extension.Table))
	var markdown, contents, sections bytes.Buffer
	for _, name := range append(names, guides...) {
		text, err := docs.Pages.ReadFile(name)
		if err != nil {
			return manual{}, err
		}
		text = image.ReplaceAll(text, nil)
		markdown.Write(append(text, '\n'))
		id := strings.TrimSuffix(path.Base(name), ".md")
		fmt.Fprintf(&contents, `<a href="#%s">%[1]s</a> `, id)
		fmt.Fprintf(&sections, `<section id="%s">`, id)
		if err := converter.Convert(pageLink.ReplaceAll(text, []byte("](#$1)")), &sections); err != nil {
			return manual{}, err
		}
		sections.WriteString("</section>")
	}
	return manual{markdown.Bytes(), fmt.Appendf(nil, "%s<nav>%s</nav>%s</body></html>", manualHead, &contents, &sections)}, nil
})

func serveManual(c *kernel.Call) error {
	m, err := loadManual()
	if c.Request.Param("format") == "markdown" {
		c.Response.Send(http.StatusOK, "text/markdown; charset=utf-8", m.markdown)
	} else {
		c.Response.Send(http.StatusOK, "text/html; charset=utf-8", m.html)
	}
	return err
}
