package files

import (
	"cmp"
	"net/http"
	"path"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

var (
	anonymousUploads = config.Bool("uploadservlet.allowanonymousuploads", false, "Lets callers upload files without signing in.")
	uploadFolder     = config.String("application.uploads.folder", "/._structr_uploads", "The folder of uploads that name none. Every uploader may use it.")
)

const plainText = "text/plain; charset=utf-8"

// receive checks the caller before it reads the body, and again in the transaction in which store runs.
func receive(c *kernel.Call, check func(*objects.Tx) error, store func(*objects.Tx, *form) error) error {
	admit := func(tx *objects.Tx) error {
		if tx.Caller().IsAnonymous() && !anonymousUploads.Get(tx.App.Config) {
			return fault.New(http.StatusUnauthorized, "Sign in to upload files")
		}
		return check(tx)
	}
	if err := c.Run(admit); err != nil {
		return err
	}
	stage := &staging{ctx: c.Context, app: c.App}
	defer stage.discard()
	f, err := readForm(c.Request, stage)
	if err != nil {
		return err
	}
	return c.Run(func(tx *objects.Tx) error {
		if err := admit(tx); err != nil {
			return err
		}
		if err := stage.complete(tx); err != nil {
			return err
		}
		return store(tx, f)
	})
}

func uploadNew(c *kernel.Call) error {
	return receive(c, func(*objects.Tx) error { return nil }, func(tx *objects.Tx, f *form) error {
		folder, err := chooseFolder(tx, f.fields)
		if err != nil {
			return err
		}
		var file *objects.Object
		for _, upload := range f.files {
			if file, err = create(tx, upload, folder, f.fields); err != nil {
				return err
			}
		}
		id := file.ID().String()
		if target := f.fields.Get("redirectOnSuccess"); target == "" {
			c.Response.Send(http.StatusOK, plainText, []byte(id))
		} else if target = web.LocalTarget(target); f.fields.Get("appendUuidOnRedirect") == "true" {
			c.Response.Redirect(appendSegment(target, id))
		} else {
			c.Response.Redirect(target)
		}
		return nil
	})
}

func appendSegment(target, segment string) string {
	end := strings.IndexAny(target, "?#")
	if end < 0 {
		end = len(target)
	}
	return strings.TrimRight(target[:end], "/") + "/" + segment + target[end:]
}

// chooseFolder gives a folder that the caller may upload to, or nil for the root.
func chooseFolder(tx *objects.Tx, fields web.Params) (*objects.Object, error) {
	open := path.Clean("/" + uploadFolder.Get(tx.App.Config))
	if id := cmp.Or(fields.Get("parent"), fields.Get("parentId")); id != "" {
		folder := tx.GetByText(id)
		switch {
		case folder == nil || !folder.Is(FolderType):
			return nil, fault.NotFound("There is no folder %.40q", id)
		case folder.Text("path") == open:
			return folder, nil
		}
		return folder, requireWrite(folder)
	}
	wanted := path.Clean("/" + cmp.Or(fields.Get("uploadFolderPath"), open))
	if !strings.HasPrefix(wanted+"/", strings.TrimSuffix(open, "/")+"/") {
		return nil, fault.Forbidden("uploadFolderPath must be at or below %s", open)
	}
	defer tx.Become(objects.Superuser)()
	return makeFolders(tx, wanted)
}

func create(tx *objects.Tx, upload uploadedFile, folder *objects.Object, fields web.Params) (*objects.Object, error) {
	typeName := FileType
	if strings.HasPrefix(strings.ToLower(upload.contentType), "image/") {
		typeName = ImageType
	}
	t := tx.Schema().Type(cmp.Or(fields.Get("type"), typeName))
	if t == nil || !t.Is(FileType) {
		return nil, fault.Unprocessable("The type %.80q is not File or one of its subtypes", fields.Get("type")).
			With(fault.Entry{Type: FileType, Property: "type", Token: "type_mismatch"})
	}
	data, err := inputOf(t, fields)
	if err != nil {
		return nil, err
	}
	data.Set("name", cmp.Or(data.Text("name"), upload.name))
	if upload.contentType != "" {
		data.Set("contentType", upload.contentType)
	}
	if folder != nil && folder.Can(schema.Write) {
		data.Set("parent", folder)
	}
	file, err := tx.Create(t.Name, data)
	if err != nil {
		return nil, err
	}
	if folder != nil && !data.Has("parent") {
		// The upload folder takes files from those who have no rights on it.
		if err := tx.Sudo(func() error { return moveInto(file, folder) }); err != nil {
			return nil, err
		}
	}
	return file, attachUpload(file, *upload.blob)
}

func moveInto(file, folder *objects.Object) error {
	if err := file.AddLink("parent", folder); err != nil {
		return err
	}
	return storeFirstPath(file)
}

// inputOf picks the fields that set properties. Others, such as a form's submit button, are ignored.
func inputOf(t *schema.Type, fields web.Params) (*value.Map, error) {
	data := value.NewMap(len(fields))
	for _, field := range fields {
		switch p := t.Writable(field.Name); {
		case p == nil, field.Name == "type", field.Name == "parent", field.Name == "parentId":
		case p.Dynamic && p.Many:
			earlier, _ := data.Get(field.Name).([]any)
			data.Set(field.Name, append(earlier, field.Value))
		case p.Dynamic, field.Name == "name", field.Name == objects.VisibleToPublic, field.Name == objects.VisibleToAuthenticated:
			data.Set(field.Name, field.Value)
		default:
			return nil, fault.Unprocessable("An upload cannot set the built-in property %s", field.Name).
				With(fault.Entry{Type: t.Name, Property: field.Name, Token: "is_read_only_property"})
		}
	}
	return data, nil
}

func uploadReplacement(c *kernel.Call) error {
	var file *objects.Object
	return receive(c, func(tx *objects.Tx) (err error) {
		if file, err = fileWithID(tx, strings.TrimRight(c.Rest, "/")); err != nil {
			return err
		}
		return requireWrite(file)
	}, func(_ *objects.Tx, f *form) error {
		if len(f.files) > 1 {
			return fault.BadRequest("New content is one part with a filename, not %d", len(f.files))
		}
		c.Response.Send(http.StatusOK, plainText, []byte(file.ID().String()))
		return attachUpload(file, *f.files[0].blob)
	})
}
