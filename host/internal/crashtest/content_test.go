package crashtest

import (
	"os"
	"strings"
	"testing"
)

// fileContent is longer than one stored chunk.
var fileContent = strings.Repeat("All work and no play. ", 30_000)

// fillWithFilesAndPlugins stores what lives outside the graph's records. hello.wasm is hello.wat, compiled by wat2wasm.
func fillWithFilesAndPlugins(n *node) {
	n.t.Helper()
	module, err := os.ReadFile("testdata/hello.wasm")
	must(n.t, err)
	n.expect(201, "PUT", "/structr/plugins/hello", string(module))
	form := "--x\r\nContent-Disposition: form-data; name=\"file\"; filename=\"play.txt\"\r\nContent-Type: text/plain\r\n\r\n" + fileContent + "\r\n--x--\r\n"
	n.expect(200, "POST", "/structr/upload", form, asAdmin("Content-Type", "multipart/form-data; boundary=x")...)
}

func expectFilesAndPlugins(n *node) {
	n.t.Helper()
	expectEqual(n.t, "the plugin's answer", result[string](n.t, n.expect(200, "POST", "~/hello", "")), "hello")
	expectEqual(n.t, "the file", n.expect(200, "GET", "/._structr_uploads/play.txt", "").body, fileContent)
}

func expectEqual(t testing.TB, what, got, want string) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %.300q, want %.300q", what, got, want)
	}
}
