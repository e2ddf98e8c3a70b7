package deploy_test

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/deploy"
)

func TestBadZipsAreRefused(t *testing.T) {
	admin := apptest.Start(t).Admin
	upload(t, admin, "app", shop(t)).Want(200)
	link := zip.FileHeader{Name: "public/link"}
	link.SetMode(fs.ModeSymlink)
	for want, header := range map[string]zip.FileHeader{
		"inside the archive":         {Name: "public/../../x"},
		`\"/x\" is not`:              {Name: "/x"},
		`C:`:                         {Name: `C:\x`},
		"is a link":                  link,
		"twice":                      {Name: "graft.json"},
		"unpacks to more than":       {Name: "public/huge", UncompressedSize64: 1 << 40},
		"unpacks to more than 50000": {Name: "public/huge", UncompressedSize64: 1 << 63},
		`\"public/liar\" is damaged`: {Name: "public/liar", UncompressedSize64: 1, CompressedSize64: 4},
	} {
		var archive bytes.Buffer
		writer := zip.NewWriter(&archive)
		// Writing to a buffer cannot fail.
		marker, _ := writer.Create("graft.json")
		_, _ = marker.Write([]byte(`{"format": 1}`))
		entry, _ := writer.CreateRaw(&header)
		_, _ = entry.Write(make([]byte, header.CompressedSize64))
		_ = writer.Close()
		expectBody(t, uploadZip(admin, "app", archive.Bytes()).Want(400), want)
	}
	upload(t, admin, "app", deploy.Folder{"notes.txt": nil}).Want(422)
	expectSameFiles(t, download(t, admin, "mode=app"), shop(t))
}

func TestExportFolders(t *testing.T) {
	app := apptest.Start(t)
	admin, target := app.Admin, filepath.Join(app.Kernel.DataDir, "exports", "v1")
	command := func(name, parameters string) *apptest.Response {
		return admin.Do(http.MethodPost, "~/maintenance/"+name, parameters)
	}
	upload(t, admin, "app", shop(t)).Want(200)
	command("deploy", `{mode: export, target: "/v1"}`).Want(200)
	kept := []string{"README.md", ".git/HEAD", "plugins/greeter/main.go", "data/Product.csv", "schema/notes.md"}
	for _, name := range kept {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(target, name)), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(target, name), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	admin.Must(http.MethodDelete, "~/VirtualType", nil)
	command("deploy", "{mode: export, target: v1}").Want(200)
	for _, name := range append(kept, "virtual-types") {
		if _, err := os.Stat(filepath.Join(target, name)); (err == nil) == (name == "virtual-types") {
			t.Errorf("%s: %v", name, err)
		}
	}
	expectBody(t, command("deployData", "{mode: export, target: v1, types: Product}").Want(422), "no earlier data export")
	command("deploy", "{mode: import, source: v1}").Want(200)

	outside := t.TempDir()
	if err := os.Symlink(outside, filepath.Join(filepath.Dir(target), "away")); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{`"away"`, `"a/../../b"`, `"a\\..\\b"`, `""`, `"."`, "null", `"a\u0000"`} {
		if answer := command("deploy", "{mode: export, target: "+name+"}").Want(422); bytes.Contains(answer.Body, []byte(app.Kernel.DataDir)) {
			t.Errorf("the host's path shows: %v", answer)
		}
	}
	if written, _ := os.ReadDir(outside); len(written) > 0 {
		t.Error("an export followed a link out of its folder")
	}
}

func TestTenantsHaveTheirOwnExports(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Must(http.MethodPost, "~/maintenance/deploy", "{mode: export, target: v1}")
	app.Admin.Must(http.MethodPut, "/structr/tenants/acme", `{"adminPassword": "acme-password"}`)
	acme := app.As("admin", "acme-password").With("X-Graft-Tenant", "acme")
	acme.Do(http.MethodPost, "~/maintenance/deploy", "{mode: export, target: v1}").Want(403)
	upload(t, acme, "app", shop(t)).Want(200)
	app.Admin.Do(http.MethodGet, "~/Product", nil).Want(404)

	app.Admin.Must(http.MethodPut, "/structr/tenants/acme", `{"features": ["exports"]}`)
	acme.Do(http.MethodPost, "~/maintenance/deploy", "{mode: import, source: v1}").Want(422)
	acme.Must(http.MethodPost, "~/maintenance/deploy", "{mode: export, target: v1}")
	app.Admin.Must(http.MethodPost, "~/maintenance/deploy", "{mode: import, source: v1}")
	app.Admin.Do(http.MethodGet, "~/Product", nil).Want(404)
	upload(t, app.Anonymous, "app", shop(t)).Want(401)
}
