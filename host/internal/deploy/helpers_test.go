package deploy_test

import (
	"bytes"
	"maps"
	"mime/multipart"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/testplugins"
)

// shop reads the sample app, whose files stand below lines of the form "-- name --".
func shop(t *testing.T) deploy.Folder {
	t.Helper()
	text, err := os.ReadFile("testdata/shop.txtar")
	if err != nil {
		t.Fatal(err)
	}
	folder := deploy.Folder{"plugins/greeter.wasm": testplugins.Hello("howdy")}
	for _, part := range strings.Split(strings.ReplaceAll(string(text), "\n-- ", "\n\x00"), "\x00")[1:] {
		name, content, _ := strings.Cut(part, " --\n")
		folder[name] = []byte(content)
	}
	return folder
}

func uploadZip(client *apptest.Client, mode string, archive []byte) *apptest.Response {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	// Writing to a buffer cannot fail.
	file, _ := form.CreateFormFile("file", "upload.zip")
	_, _ = file.Write(archive)
	_ = form.WriteField("mode", mode)
	_ = form.Close()
	return client.With("Content-Type", form.FormDataContentType()).Do(http.MethodPost, "/structr/deploy", body.Bytes())
}

func upload(t *testing.T, client *apptest.Client, mode string, folder deploy.Folder) *apptest.Response {
	t.Helper()
	archive, err := folder.Zip()
	if err != nil {
		t.Fatal(err)
	}
	return uploadZip(client, mode, archive)
}

func download(t *testing.T, client *apptest.Client, parameters string) deploy.Folder {
	t.Helper()
	folder, err := deploy.Unzip(client.Get("/structr/deploy?name=x&" + parameters).Body)
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func uploadFile(client *apptest.Client, name, content string) string {
	body := "--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"" + name + "\"\r\nContent-Type: text/html\r\n\r\n" + content + "\r\n--cut--\r\n"
	return string(client.With("Content-Type", "multipart/form-data; boundary=cut").Must(http.MethodPost, "/structr/upload", body).Body)
}

func expectSameFiles(t *testing.T, got, want deploy.Folder) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if content, found := got[name]; !found || !bytes.Equal(content, want[name]) {
			t.Errorf("%s is\n%.2000s\nbut should be\n%.2000s", name, content, want[name])
		}
	}
	for name, content := range got {
		if _, found := want[name]; !found {
			t.Errorf("%s should not be there:\n%.500s", name, content)
		}
	}
}

func expectBody(t *testing.T, answer *apptest.Response, want string) {
	t.Helper()
	if !strings.Contains(string(answer.Body), want) {
		t.Errorf("want %s in: %v", want, answer)
	}
}
