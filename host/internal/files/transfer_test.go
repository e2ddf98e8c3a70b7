package files_test

import (
	"bufio"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

const transferSize = 500_000_000

func transferContent() io.Reader { return io.LimitReader(rand.NewChaCha8([32]byte{6}), transferSize) }

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func checksum(b *testing.B, content io.Reader) uint32 {
	sum := crc32.NewIEEE()
	_, err := io.Copy(sum, content)
	check(b, err)
	return sum.Sum32()
}

// startServer runs the graft command, so that the memory measured is the server's alone.
func startServer(b *testing.B) (url string, pid int) {
	binary := filepath.Join(b.TempDir(), "graft")
	if output, err := exec.Command("go", "build", "-o", binary, "github.com/graft-dev/graft").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	server := exec.Command(binary, "serve", "--data", b.TempDir(), "--listen", "127.0.0.1:0")
	log, err := server.StdoutPipe()
	check(b, err)
	server.Stderr = server.Stdout
	check(b, server.Start())
	b.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	for lines := bufio.NewScanner(log); url == ""; {
		if !lines.Scan() {
			b.Fatal("the server did not start")
		}
		url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(lines.Text())
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return url, server.Process.Pid
}

func exchange(b *testing.B, method, url string, body io.Reader, read func(answer io.Reader)) {
	request, err := http.NewRequest(method, url, body)
	check(b, err)
	request.Header = http.Header{"X-User": {"admin"}, "X-Password": {"admin"}, "Content-Type": {multipartType}}
	response, err := http.DefaultClient.Do(request)
	check(b, err)
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		b.Fatalf("%s %s: %s", method, url, response.Status)
	}
	read(response.Body)
}

// BenchmarkTransfer500MB uploads a file and downloads it again, and reports the server's peak
// resident memory. The baseline writes, syncs and reads a plain file.
func BenchmarkTransfer500MB(b *testing.B) {
	want := checksum(b, transferContent())
	verify := func(b *testing.B, content io.Reader) {
		if checksum(b, content) != want {
			b.Fatal("the content has changed")
		}
	}
	b.Run("graft", func(b *testing.B) {
		url, pid := startServer(b)
		b.SetBytes(transferSize)
		for b.Loop() {
			var id strings.Builder
			form := io.MultiReader(strings.NewReader(fileHead("large")), transferContent(), strings.NewReader("\r\n"+closing))
			exchange(b, "POST", url+"/structr/upload", form, func(answer io.Reader) { _, _ = io.Copy(&id, answer) })
			exchange(b, "GET", url+"/"+id.String(), nil, func(answer io.Reader) { verify(b, answer) })
		}
		b.ReportMetric(apptest.PeakMemoryOf(b, pid), "peak-MiB")
	})
	b.Run("plain-file", func(b *testing.B) {
		b.SetBytes(transferSize)
		for b.Loop() {
			plain, err := os.Create(filepath.Join(b.TempDir(), "large"))
			check(b, err)
			_, err = io.Copy(plain, transferContent())
			check(b, err)
			check(b, plain.Sync())
			verify(b, io.NewSectionReader(plain, 0, transferSize))
			check(b, plain.Close())
		}
	})
}
