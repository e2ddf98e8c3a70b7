package abi

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func TestAppendWritesWhatEncodingJSONReads(t *testing.T) {
	want := Invocation{Kind: KindCall, Function: "a\"\\\n\x00ü", This: []byte("null"), Args: []byte(`{"n":1}`), Input: []byte("null")}
	encoded := Invocation{Kind: want.Kind, Function: want.Function, Args: want.Args}.Append(nil)
	var got Invocation
	if err := json.Unmarshal(encoded, &got); err != nil || !reflect.DeepEqual(got, want) || !strings.HasPrefix(string(encoded), `{"kind":"call"`) {
		t.Errorf("%s gives %+v, %v", encoded, got, err)
	}
}
