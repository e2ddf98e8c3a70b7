// Package docs embeds the manual, so that the server can show it. It is not part of the public Go API.
package docs

import "embed"

// Pages holds the manual's Markdown files.
//
//go:embed *.md languages/*.md
var Pages embed.FS
