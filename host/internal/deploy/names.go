package deploy

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// wellKnown is the one name with a leading dot that sites need to serve.
const wellKnown = ".well-known"

var (
	// repeatMark tells apart files whose names a file system would take for the same.
	repeatMark    = regexp.MustCompile(`%~\d+`)
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// escapeName makes an object's name a file name that every common file system keeps as it is.
func escapeName(name string) string {
	var b strings.Builder
	for i := range len(name) {
		c := name[i]
		if c < ' ' || strings.IndexByte(`%<>:"/\|?*`, c) >= 0 || i == len(name)-1 && strings.IndexByte(". ~", c) >= 0 ||
			i == 0 && (isIgnored(name) || windowsDevice.MatchString(name)) {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

// unescapeName undoes escapeName. A name that a person wrote with a bare % stays as it is.
func unescapeName(file string) string {
	if name, err := url.PathUnescape(repeatMark.ReplaceAllString(file, "")); err == nil {
		return name
	}
	return file
}

// namer hands out paths that differ by more than letter case.
type namer map[string]int

func (n namer) pathFor(folder, name string) string {
	file := folder + "/" + escapeName(name)
	key := strings.ToLower(file)
	if n[key]++; n[key] == 1 && name != "" {
		return file
	}
	return fmt.Sprintf("%s%%~%d", file, n[key])
}
