package deploy

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"
	"sync"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/virtual"
	"github.com/graft-dev/graft/host/internal/web"
)

// Service is a server's exports and imports.
type Service struct {
	kernel *kernel.Kernel
	// sandbox and virtual hold the parts of an app that are not objects.
	sandbox *sandbox.Sandbox
	virtual *virtual.Registry
	exports exports
	// slots bounds the zips that are unpacked in memory at once, over all tenants.
	slots chan struct{}
}

// Of returns a kernel's service.
func Of(k *kernel.Kernel) *Service { return objects.Local[Service](&k.Locals) }

// Install adds the maintenance commands deploy and deployData, and /structr/deploy.
func Install(k *kernel.Kernel) error {
	d := Of(k)
	*d = Service{kernel: k, sandbox: sandbox.Of(k), virtual: virtual.Of(k), exports: exports{dataDir: k.DataDir}, slots: make(chan struct{}, 2)}
	k.Maintenance["deploy"] = kernel.Command{Run: d.command(appContent),
		Summary: "Exports the app to the folder `target` (mode export), or replaces it with the one in `source` (mode import)."}
	k.Maintenance["deployData"] = kernel.Command{Run: d.command(dataContent),
		Summary: "Exports the objects of `types` to the folder `target` (mode export), or imports those in `source` (mode import)."}
	k.Handle(kernel.Route{Path: "/structr/deploy", Methods: []string{http.MethodGet, http.MethodPost}, Handle: d.serve})
	return nil
}

// tenantTurn keeps a tenant to one of the slots.
type tenantTurn struct{ sync.Mutex }

// inTurn runs work that holds a whole folder in memory.
func (d *Service) inTurn(c *kernel.Call, work func() error) error {
	turn := objects.Local[tenantTurn](&c.App.Locals)
	turn.Lock()
	defer turn.Unlock()
	d.slots <- struct{}{}
	defer func() { <-d.slots }()
	return work()
}

func (d *Service) serve(c *kernel.Call) error {
	// Only an admin's body is read, and no transaction stays open while it arrives or waits.
	if err := c.Run(kernel.RequireAdmin); err != nil {
		return err
	}
	if c.Request.Method == http.MethodPost {
		return d.upload(c)
	}
	return d.inTurn(c, func() error { return c.Run(func(tx *objects.Tx) error { return d.download(c, tx) }) })
}

func (d *Service) export(tx *objects.Tx, content string, types []string) (Folder, error) {
	if content == appContent {
		return d.exportApp(tx)
	}
	return exportData(tx, types)
}

func (d *Service) load(tx *objects.Tx, content string, source Folder) error {
	// Readiness is the whole server's, so only the operators' imports may change it.
	if tx.App.IsDefault() {
		tx.OnEnd(d.kernel.Pause())
	}
	tx.AfterCommit(func() { tx.App.Events.Record(eventlog.Maintenance, "Deployment imported", "content", content) })
	if content == appContent {
		return d.ImportApp(tx, source)
	}
	return d.ImportData(tx, source)
}

func (d *Service) command(content string) func(*objects.Tx, *value.Map) error {
	return func(tx *objects.Tx, parameters *value.Map) error {
		switch parameters.Text("mode") {
		case "export":
			folder, err := d.export(tx, content, words(parameters.Get("types")))
			if err != nil {
				return err
			}
			return d.exports.write(tx.App, parameters.Text("target"), folder, content)
		case "import":
			folder, err := d.exports.read(tx.App, parameters.Text("source"), content)
			if err != nil {
				return err
			}
			return d.load(tx, content, folder)
		}
		return fault.Unprocessable(`The mode must be "export", with a target, or "import", with a source`)
	}
}

func (d *Service) download(c *kernel.Call, tx *objects.Tx) error {
	mode, name := c.Request.Param("mode"), c.Request.Param("name")
	switch {
	case mode == "test":
		return nil
	case mode != appContent && mode != dataContent:
		return fault.BadRequest("The mode must be app, data or test")
	case name == "":
		return fault.BadRequest("The parameter name, for the zip, is missing")
	}
	folder, err := d.export(tx, mode, words(c.Request.Param("types")))
	if err != nil {
		return err
	}
	archive, err := folder.Zip()
	if err != nil {
		return err
	}
	name = strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`"\/`, r) {
			return '_'
		}
		return r
	}, name)
	c.Response.Headers.Set("Content-Disposition", `attachment; filename="`+name+`.zip"`)
	c.Response.Headers.Set("Cache-Control", "no-store")
	c.Response.Send(http.StatusOK, "application/zip", archive)
	return nil
}

func (d *Service) upload(c *kernel.Call) error {
	if c.App.IsDefault() {
		c.Request.MaxBody = max(c.Request.MaxBody, maxBytes)
	}
	mode, archive, err := readForm(c.Request)
	switch mode = cmp.Or(mode, c.Request.Param("mode")); {
	case err != nil:
		return err
	case mode != appContent && mode != dataContent:
		return fault.BadRequest("The field mode must be app or data")
	case archive == nil:
		return fault.BadRequest("The field file, with the zip, is missing")
	}
	return d.inTurn(c, func() error {
		folder, err := Unzip(archive)
		if err != nil {
			return err
		}
		return c.Run(func(tx *objects.Tx) error {
			c.Response.Send(http.StatusOK, web.JSONType, []byte(`{"result":[]}`))
			return d.load(tx, mode, folder)
		})
	})
}

func readForm(request *web.Request) (mode string, archive []byte, err error) {
	kind, parameters, err := mime.ParseMediaType(request.Header("Content-Type"))
	if err != nil || kind != "multipart/form-data" {
		return "", nil, fault.BadRequest("Send multipart/form-data with the fields mode and file")
	}
	body, err := request.Body()
	if err != nil {
		return "", nil, err
	}
	form := multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	for {
		part, err := form.NextPart()
		if errors.Is(err, io.EOF) {
			return mode, archive, nil
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		switch {
		case err != nil:
			return "", nil, fault.BadRequest("The form cannot be read: %v", err)
		case part.FormName() == "mode":
			mode = strings.TrimSpace(string(content))
		case part.FormName() == "file":
			archive = content
		}
	}
}
