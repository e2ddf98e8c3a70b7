package storecli

import (
	"fmt"
	"io"
	"time"
)

const progressInterval = 2 * time.Second

// progress prints whole lines now and then, which suits a terminal and a cron job's log alike.
type progress struct {
	out  io.Writer
	last time.Time
}

func newProgress(out io.Writer) *progress { return &progress{out, time.Now()} }

func (p *progress) isDue() bool { return time.Since(p.last) >= progressInterval }

func (p *progress) print(line string) {
	p.last = time.Now()
	_, _ = fmt.Fprintln(p.out, line) // The work matters more than the report.
}

type countingWriter struct {
	to       io.Writer
	progress *progress
	size     int64
}

func (w *countingWriter) Write(data []byte) (int, error) {
	n, err := w.to.Write(data)
	if w.size += int64(n); w.progress.isDue() {
		w.progress.print(megabytes(w.size) + " written")
	}
	return n, err
}

func megabytes(bytes int64) string { return fmt.Sprintf("%.2f MB", float64(bytes)/1e6) }
