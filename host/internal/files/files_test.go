package files_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

type object = map[string]any

const (
	multipartType = "multipart/form-data; boundary=cut-here"
	closing       = "--cut-here--\r\n"
)

func field(name, text string) string {
	return "--cut-here\r\nContent-Disposition: form-data; name=\"" + name + "\"\r\n\r\n" + text + "\r\n"
}

func fileHead(name string) string {
	return "--cut-here\r\nContent-Disposition: form-data; name=\"file\"; filename=\"" + name + "\"\r\n\r\n"
}

func file(name, content string) string { return fileHead(name) + content + "\r\n" }

func send(c *apptest.Client, method, target string, parts ...string) *apptest.Response {
	return c.With("Content-Type", multipartType).Do(method, target, strings.Join(parts, ""))
}

func upload(c *apptest.Client, parts ...string) string {
	return string(send(c, "POST", "/structr/upload", append(parts, closing)...).Want(200).Body)
}

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{6}).Read(data)
	return string(data)
}

// storedKeys counts the keys that hold content, or mark an upload.
func storedKeys(app *apptest.App) (count int) {
	app.Run(func(tx *objects.Tx) error {
		for _, area := range []string{"file", "chunk", "upload"} {
			keys := tx.Store().Scan(graph.Key(area), graph.After(graph.Key(area)), false)
			for keys.Next() {
				count++
			}
			if err := keys.Close(); err != nil {
				return err
			}
		}
		return nil
	})
	return count
}

func TestContentAndRangesComeBackAcrossChunks(t *testing.T) {
	const chunk = 256 << 10
	app := apptest.Start(t)
	client, random := app.Admin.OverSocket(), rand.New(rand.NewPCG(6, 4))
	for _, size := range []int{0, 1, chunk, chunk + 1, 17*chunk + 5} {
		content := noise(size)
		id := upload(client, file("f", content))
		if got := client.Get("/" + id).Body; string(got) != content {
			t.Fatalf("size %d: got %d other bytes", size, len(got))
		}
		if got := client.Get("/" + id + "?_as-data-url").Body; string(got) != base64.StdEncoding.EncodeToString([]byte(content)) {
			t.Fatalf("size %d: wrong Base64", size)
		}
		if got := client.Must("HEAD", "/"+id, nil).Header.Get("Content-Length"); got != fmt.Sprint(size) {
			t.Fatalf("size %d: HEAD says %s", size, got)
		}
		for range min(size, 8) {
			first := random.IntN(size)
			last := first + random.IntN(2*chunk)
			got := client.With("Range", fmt.Sprintf("bytes=%d-%d", first, last)).Get("/" + id).Want(206).Body
			if !bytes.Equal(got, []byte(content[first:min(last+1, size)])) {
				t.Fatalf("size %d: wrong bytes %d-%d", size, first, last)
			}
		}
		client.Must("DELETE", "~/File/"+id, nil)
	}
	if count := storedKeys(app); count != 0 {
		t.Errorf("%d keys outlived their files", count)
	}
}

func TestFailedUploadsLeaveNothing(t *testing.T) {
	app := apptest.Start(t, "uploadservlet.maxfilesize = 6")
	large := noise(5 << 20)
	send(app.Admin, "POST", "/structr/upload", fileHead("cut off"), large).Want(400)
	send(app.Admin, "POST", "/structr/upload", file("no closing boundary", large)).Want(400)
	send(app.Admin, "POST", "/structr/upload", file("fine", large), file("too large", large+large), closing).Want(413)
	send(app.Admin, "POST", "/structr/upload", file("refused", large), field("size", "1"), closing).Want(422)
	send(app.Admin, "POST", "/structr/upload", file("..", "x"), closing).Want(422)
	send(app.Admin, "POST", "/structr/upload", file("", ""), closing).Want(400)
	if count := storedKeys(app); count != 0 {
		t.Errorf("%d keys are left", count)
	}
	app.Admin.Get("~/AbstractFile").Expect("result", "[]")
}

func TestReplacedContentIsRemovedAndRevalidated(t *testing.T) {
	app := apptest.Start(t)
	id := upload(app.Admin, file("f", noise(1<<20)))
	tag := app.Admin.Get("/" + id).Header.Get("ETag")
	app.Admin.With("If-None-Match", tag).Do("GET", "/"+id, nil).Want(304)
	send(app.Admin, "PUT", "/structr/upload/"+id, file("f", "new"), closing).Want(200)
	r := app.Admin.With("If-None-Match", tag).With("If-Range", tag).With("Range", "bytes=1-").Get("/" + id).Want(200)
	if string(r.Body) != "new" || storedKeys(app) != 2 {
		t.Errorf("%s with %d keys", r, storedKeys(app))
	}
}

func TestANewContentTypeReachesClientsThatHaveTheFile(t *testing.T) {
	app := apptest.Start(t)
	id := upload(app.Admin, file("site.css", "a{}"))
	cached := app.Admin.With("If-None-Match", app.Admin.Get("/"+id).Header.Get("ETag"))
	app.Admin.Must("PUT", "~/File/"+id, object{"contentType": "text/css"})
	cached.Do("GET", "/"+id, nil).Want(200)
}

func TestAdminsReachAFileThatARouteHides(t *testing.T) {
	app := apptest.Start(t)
	id := upload(app.Admin, file("f", "the file"), field("visibleToPublicUsers", "true"))
	page := app.Admin.Create("Page", object{"source": "the page", "paths": []object{{"name": ":slug"}}})
	for path, want := range map[string]string{"/" + id: "the page", "/structr/admin/files/" + id: "the file"} {
		if r := app.Admin.Get(path); string(r.Body) != want {
			t.Error(r)
		}
	}
	app.Admin.Do("GET", "/structr/admin/files/"+page, nil).Want(404)
	app.Anonymous.Do("GET", "/structr/admin/files/"+id, nil).Want(401)
}

func TestAllTextOfAnUploadCountsTowardsItsLimit(t *testing.T) {
	app := apptest.Start(t)
	long := strings.Repeat("x", 600<<10)
	typed := strings.Replace(file("f", ""), "\r\n\r\n", "\r\nContent-Type: a/"+long+"\r\n\r\n", 1)
	for _, part := range []string{field("a", long), field(long, "a"), file(long, ""), typed} {
		send(app.Admin, "POST", "/structr/upload", file("f", ""), part, part, closing).Want(413)
	}
}

func TestNamesAsClientsSendThem(t *testing.T) {
	app := apptest.Start(t)
	for sent, want := range map[string]string{`C:\Users\ann\a b.txt`: "a b.txt", "Gr\xfc\xdfe.txt": "Grüße.txt", "<b>%2F?#.txt": "<b>%2F?#.txt"} {
		app.Admin.Get("~/File/"+upload(app.Admin, file(sent, "x"))).Expect("result.name", want)
	}
	app.Admin.Get("/._structr_uploads/%3Cb%3E%252F%3F%23.txt")
	app.Admin.Do("GET", "/._structr_uploads%2Fa%20b.txt", nil).Want(404)

	upload(app.Admin, file("twin.txt", "first"), file("twin.txt", "second"))
	if r := app.Admin.Get("/._structr_uploads/twin.txt"); string(r.Body) != "first" {
		t.Error(r)
	}
}

func TestRedirectAfterUploadStaysOnThisServer(t *testing.T) {
	app := apptest.Start(t)
	for target, want := range map[string]string{"/done?a=1": "/done/%s?a=1", "//other.example": "/%s", `/\other.example`: "/%s"} {
		r := send(app.Admin, "POST", "/structr/upload", file("f", ""), field("redirectOnSuccess", target), field("appendUuidOnRedirect", "true"), closing)
		id := app.Admin.Get("~/File?_sort=createdDate&_order=desc").Text("result.0.id")
		if got := r.Want(302).Header.Get("Location"); got != fmt.Sprintf(want, id) {
			t.Errorf("%s: Location is %s", target, got)
		}
	}
}

func TestMovingNeedsWriteOnFolderAndFile(t *testing.T) {
	app := apptest.Start(t)
	ann := withAnn(app)
	readOnly := app.Admin.Create("Folder", object{"name": "docs", "visibleToAuthenticatedUsers": true})
	theirs := app.Admin.Create("File", object{"name": "logo", "visibleToAuthenticatedUsers": true})
	own := upload(ann, file("f", "x"), field("uploadFolderPath", "/._structr_uploads/a/b"))
	ann.Do("PUT", "~/File/"+own, object{"parent": readOnly}).Want(403)
	ann.Do("POST", "~/Folder", object{"name": "mine", "files": []string{theirs}}).Want(403)
	send(ann, "POST", "/structr/upload", file("f", "x"), field("parent", readOnly), closing).Want(403)
	send(ann, "POST", "/structr/upload", file("f", "x"), field("uploadFolderPath", "/._structr_uploads/../docs"), closing).Want(403)

	mine := ann.Create("Folder", object{"name": "mine"})
	ann.Must("PUT", "~/File/"+own, object{"parentId": mine})
	ann.Get("/mine/f")
	app.Admin.Must("DELETE", "~/Folder/"+mine, nil)
	if count := storedKeys(app); count != 0 {
		t.Errorf("%d keys outlived their folder", count)
	}
}

func TestAbandonedUploadsAreSwept(t *testing.T) {
	app := apptest.Start(t)
	upload(app.Admin, file("kept", noise(5<<20)))
	kept := storedKeys(app)
	sweepAfter := files.AbandonUpload(t, apptest.DefaultApp(t, app.Kernel))
	if sweepAfter(time.Minute); storedKeys(app) <= kept {
		t.Error("an upload that may still be going on was swept")
	}
	if sweepAfter(24 * time.Hour); storedKeys(app) != kept {
		t.Errorf("%d keys, want %d", storedKeys(app), kept)
	}
}

func TestAClientThatHangsUpLeavesNothing(t *testing.T) {
	app := apptest.Start(t, "uploadservlet.allowanonymousuploads = true")
	address := strings.TrimPrefix(app.URL(), "http://")
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	head := fmt.Sprintf("POST /structr/upload HTTP/1.1\r\nHost: %s\r\nContent-Type: %s\r\nContent-Length: 99999999\r\n\r\n", address, multipartType)
	if _, err := io.WriteString(conn, head+fileHead("f")+noise(5<<20)); err != nil {
		t.Fatal(err)
	}
	await := func(what string, holds func(keys int) bool) {
		for deadline := time.Now().Add(time.Minute); !holds(storedKeys(app)); time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal(what)
			}
		}
	}
	await("no chunks were stored while the upload went on", func(keys int) bool { return keys > 0 })
	_ = conn.Close()
	await("chunks are left", func(keys int) bool { return keys == 0 })
	app.Admin.Get("~/File").Expect("result", "[]")
}
