package router

import (
	"errors"
	"net/url"
	"strings"
	"unicode/utf8"
)

// Split cuts a raw URL path at its slashes and then decodes each segment once. Trailing slashes are
// dropped; other empty segments stay. The error says why a path is malformed.
func Split(rawPath string) ([]string, error) {
	rawPath = strings.TrimPrefix(strings.TrimRight(rawPath, "/"), "/")
	if rawPath == "" {
		return nil, nil
	}
	segments := strings.Split(rawPath, "/")
	for i, raw := range segments {
		text, err := url.PathUnescape(raw)
		if err != nil {
			return nil, errors.New("the path has a % that is not followed by two hex digits")
		}
		if err := checkSegment(text); err != nil {
			return nil, err
		}
		segments[i] = text
	}
	return segments, nil
}

func checkSegment(text string) error {
	switch {
	case text == "." || text == "..":
		return errors.New("the path has a segment . or .. in it")
	case strings.IndexByte(text, 0) >= 0:
		return errors.New("the path has a NUL character")
	case !utf8.ValidString(text):
		return errors.New("the path is not valid UTF-8")
	}
	return nil
}

// Escape percent-encodes all but A-Za-z0-9-._~ in a value.
func Escape(text string) string {
	return strings.ReplaceAll(url.QueryEscape(text), "+", "%20")
}
