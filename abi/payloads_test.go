package abi

import (
	"bytes"
	"encoding/json"
	"os"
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

// The server reads these payloads without their types, so only this holds the types to the vectors.
func TestThePayloadTypesHoldTheVectors(t *testing.T) {
	var vectors []struct {
		Error json.RawMessage
		Calls []struct {
			Operation string
			Argument  json.RawMessage
		}
	}
	if text, err := os.ReadFile("testdata/vectors.json"); err != nil || json.Unmarshal(text, &vectors) != nil || len(vectors) == 0 {
		t.Fatal("the vectors cannot be read:", err)
	}
	roundTrip := func(text []byte, payload any) {
		t.Helper()
		var compact bytes.Buffer
		_, _ = json.Compact(&compact, text), json.Unmarshal(text, payload) // a failure shows as a difference
		if encoded, err := json.Marshal(payload); err != nil || !bytes.Equal(encoded, compact.Bytes()) {
			t.Errorf("%T makes %s of %s (%v)", payload, encoded, text, err)
		}
	}
	for _, vector := range vectors {
		if vector.Error != nil {
			roundTrip(vector.Error, &Error{})
		}
		for _, call := range vector.Calls {
			roundTrip(call.Argument, map[string]any{
				OpGet: &GetArgs{}, OpFind: &FindArgs{}, OpCreate: &CreateArgs{}, OpUpdate: &UpdateArgs{}, OpDelete: &DeleteArgs{},
				OpInvoke: &InvokeArgs{}, OpFunction: &FunctionArgs{}, OpContext: &ContextArgs{},
			}[call.Operation])
		}
	}
}
