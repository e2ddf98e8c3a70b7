package system

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
)

var pdfRenderer = config.Define("pdfservlet.renderer", "",
	"A command that turns HTML on stdin into PDF on stdout. Quote arguments that hold spaces; no shell is involved.", splitCommand)

// Limits on rendering.
const (
	pdfTimeout = 30 * time.Second
	maxPDF     = 64 << 20
)

// renderers bounds how many renderer processes run at once.
var renderers = make(chan struct{}, 4)

func splitCommand(text string) (words []string, err error) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		var word string
		if quote := text[:1]; quote == `"` || quote == "'" {
			var closed bool
			if word, text, closed = strings.Cut(text[1:], quote); !closed {
				return nil, errors.New("a quote is not closed")
			}
		} else {
			word, text, _ = strings.Cut(text, " ")
		}
		words = append(words, word)
	}
	return words, nil
}

func servePDF(c *kernel.Call) error {
	command := pdfRenderer.Get(c.App.Config)
	if command == nil {
		return fault.New(http.StatusServiceUnavailable, "There is no PDF renderer: see the config key %s", pdfRenderer.Name)
	}
	if !c.App.HasFeature("pdf") {
		return fault.Forbidden("An operator has not given this tenant the feature pdf")
	}
	headers := slices.Clone(c.Response.Headers)
	if err := c.Forward("/structr/html/" + c.Rest); err != nil || cmp.Or(c.Response.Status, http.StatusOK) != http.StatusOK {
		return err
	}
	err := convertToPDF(c, command)
	if err != nil {
		c.Response.Headers = headers // the page's own could make a cache keep the error
	}
	return err
}

// convertToPDF replaces the page in the response.
func convertToPDF(c *kernel.Call, command []string) error {
	if c.Response.Stream != nil || c.Response.Headers.Get("Accept-Ranges") != "" {
		return fault.NotFound("This path is a file, not a page")
	}
	ctx, cancel := context.WithTimeout(c.Context, pdfTimeout)
	defer cancel()
	select {
	case renderers <- struct{}{}:
		defer func() { <-renderers }()
	case <-ctx.Done():
		return fault.New(http.StatusServiceUnavailable, "The PDF renderer is busy").WithHeader("Retry-After", "5")
	}
	pdf, err := render(ctx, command, c.Response.Body)
	if err != nil {
		c.App.Log.Error("The PDF renderer failed", "error", err)
		return fault.New(http.StatusBadGateway, "The PDF renderer failed; the log has the reason")
	}
	c.Response.Send(http.StatusOK, "application/pdf", pdf)
	return nil
}

func render(ctx context.Context, command []string, page []byte) ([]byte, error) {
	pdf, complaints := &boundedBuffer{limit: maxPDF}, &boundedBuffer{limit: 4096}
	process := exec.CommandContext(ctx, command[0], command[1:]...)
	process.Stdin, process.Stdout, process.Stderr, process.WaitDelay = bytes.NewReader(page), pdf, complaints, time.Second
	switch err := process.Run(); {
	case err != nil:
		return nil, fmt.Errorf("%w: %s", cmp.Or(ctx.Err(), err), complaints.data)
	case pdf.overflowed:
		return nil, fmt.Errorf("it wrote more than %d bytes", maxPDF)
	case len(pdf.data) == 0 && len(page) > 0:
		return nil, fmt.Errorf("it wrote nothing: %s", complaints.data)
	}
	return pdf.data, nil
}

// boundedBuffer keeps the start of what is written to it.
type boundedBuffer struct {
	data       []byte
	limit      int
	overflowed bool
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	room := b.limit - len(b.data)
	b.data, b.overflowed = append(b.data, p[:min(len(p), room)]...), b.overflowed || len(p) > room
	return len(p), nil
}
