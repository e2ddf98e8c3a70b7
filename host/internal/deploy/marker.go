package deploy

import (
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	// markerFile keeps an import of the wrong folder from wiping the app.
	markerFile    = "graft.json"
	formatVersion = 1

	appContent  = "app"
	dataContent = "data"
)

func marker(content string) *value.Map {
	if content == appContent {
		return value.MapOf("format", formatVersion)
	}
	return value.MapOf("format", formatVersion, "content", content)
}

func parseMarker(file []byte) (fields *value.Map, content string, err error) {
	doc, err := parseDocument(markerFile, file)
	if err != nil {
		return nil, "", err
	}
	fields, _ = doc.root.(*value.Map)
	if content = fields.Text("content"); content == "" {
		content = appContent
	}
	return fields, content, nil
}

func checkMarker(folder Folder, wanted string) error {
	at := place{file: markerFile}
	file, found := folder[markerFile]
	if !found {
		return at.errorf(`is missing, so this is no %s folder. It holds {"format": %d}`, wanted, formatVersion)
	}
	fields, content, err := parseMarker(file)
	switch {
	case err != nil:
		return err
	case fields.Get("format") != int64(formatVersion):
		return at.errorf(`this version of graft reads "format": %d, not %s`, formatVersion, value.AppendJSON(nil, fields.Get("format")))
	case content != wanted:
		return at.errorf("the content of this folder is %.20q, not %q", content, wanted)
	case fields.Has("incomplete"):
		return at.errorf("the export into this folder did not finish")
	}
	return nil
}
